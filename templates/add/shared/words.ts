// The words that all resources share. A resource's own texts.ts may replace any of them.

const capitalized = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export const english = (one: string, many: string) => ({
  title: capitalized(many),
  one: capitalized(one),
  new: `New ${one}`,
  none: `No ${many} were found.`,
  added: `The ${one} was added.`,
  saved: `The ${one} was saved.`,
  deleted: `The ${one} was deleted.`,
  inUse: `This ${one} is in use, so it cannot be deleted.`,
  duplicate: `This ${one} would repeat one that is there already.`,
  edit: 'Edit',
  delete: 'Delete',
  save: 'Save',
  cancel: 'Cancel',
  search: 'Search',
  any: 'Any',
  unset: 'None',
  hidden: 'One that you may not see',
  yes: 'Yes',
  no: 'No',
  previous: 'Previous',
  next: 'Next',
  chooseSome: 'Choose at least one.',
  forGood: 'This cannot be undone.',
  deletesToo: 'These are deleted with it:',
  takenFrom: 'It is taken out of these:',
  related: 'Related',
  forbidden: 'You are not allowed to do that.',
  page: (at: number, of: number) => `Page ${at} of ${of}`,
  editing: (name: string) => `Edit ${name}`,
  deleting: (name: string) => `Delete ${name}?`,
  taken: (label: string) => `${label}: another ${one} has that already.`,
  gone: (label: string) => `${label}: your choice has just been deleted. Choose again.`,
  ancestor: (label: string) => `${label}: that would put this ${one} inside itself.`,
  /** How a `dateTime` is shown. */
  moment: {
    year: 'numeric',
    month: 'short',
    day: 'numeric',
    hour: 'numeric',
    minute: '2-digit',
    timeZoneName: 'short',
  } satisfies Intl.DateTimeFormatOptions,
});

export type Words = ReturnType<typeof english>;
