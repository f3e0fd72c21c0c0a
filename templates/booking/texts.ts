import type { Klein } from 'klein-ts';
import { translated } from './languages.js';

export const LANGUAGES = ['en', 'de'] as const;
export type Language = (typeof LANGUAGES)[number];

const en = {
  lang: 'en' as Language,
  other: { lang: 'de', name: 'Deutsch' },
  tagline: 'Make something from mud',
  intro: 'Small pottery classes for beginners and old hands. We bring the clay, the tools and the tea.',
  menu: 'Main',
  skip: 'Skip to the content',
  bookings: 'Bookings',
  classes: 'Classes',
  about: 'The studio',
  visit: 'Visit',
  next: 'Coming up',
  noClasses: 'New dates are on their way.',
  book: 'Book a class',
  bookThis: 'Book',
  bookNow: 'Book now',
  seats: (free: number) => (free === 0 ? 'Fully booked' : free === 1 ? '1 seat free' : `${free} seats free`),
  tooFewSeats: (free: number) =>
    free === 0 ? 'That class is now full.' : `That class has room for only ${free} more.`,
  booked: 'Thank you, **%s**. Your confirmation is on its way to %s.',
  subject: 'Your booking',
  cancelTitle: 'Cancel this booking?',
  cancel: 'Cancel the booking',
  keep: 'Keep it',
  cancelled: 'This booking is cancelled.',
  newsletter: 'New dates by email',
  subscribe: 'Subscribe',
  subscribed: 'We will write to **%s** when there are new dates.',
  notFound: 'Page not found',
  nothingHere: 'There is nothing at this address.',
  failed: 'That did not work',
  ourFault: 'Something went wrong on our side. Please go back, and try again in a moment.',
  goHome: 'Go to the home page',
  form: {
    classId: 'Class',
    name: 'Your name',
    email: 'Email',
    guests: 'Guests',
    guest: 'Guest',
    'guests.name': 'Name',
    age: 'Age, if under 18',
    arrival: 'Arrival time',
    arrivalHint: 'We are open from 09:00 to 20:00. Come early for tea.',
    deposit: 'Deposit in euros',
    depositHint: 'Any amount, paid at the door.',
    photos: 'Photos',
    photosHint: 'Optional: up to three pictures of what you would like to make.',
  },
};

const de: typeof en = {
  lang: 'de',
  other: { lang: 'en', name: 'English' },
  tagline: 'Aus Ton wird Lieblingsstück',
  intro: 'Kleine Töpferkurse für Neugierige und Geübte. Ton, Werkzeug und Tee gibt es bei uns.',
  menu: 'Hauptmenü',
  skip: 'Zum Inhalt springen',
  bookings: 'Buchungen',
  classes: 'Kurse',
  about: 'Das Atelier',
  visit: 'Anfahrt',
  next: 'Demnächst',
  noClasses: 'Neue Termine folgen bald.',
  book: 'Kurs buchen',
  bookThis: 'Buchen',
  bookNow: 'Jetzt buchen',
  seats: (free) => (free === 0 ? 'Ausgebucht' : free === 1 ? '1 Platz frei' : `${free} Plätze frei`),
  tooFewSeats: (free) =>
    free === 0 ? 'Dieser Kurs ist inzwischen voll.' : `Freie Plätze in diesem Kurs: nur noch ${free}.`,
  booked: 'Danke, **%s**. Ihre Bestätigung ist unterwegs an %s.',
  subject: 'Ihre Buchung',
  cancelTitle: 'Diese Buchung stornieren?',
  cancel: 'Buchung stornieren',
  keep: 'Behalten',
  cancelled: 'Diese Buchung ist storniert.',
  newsletter: 'Neue Termine per E-Mail',
  subscribe: 'Abonnieren',
  subscribed: 'Wir schreiben an **%s**, wenn es neue Termine gibt.',
  notFound: 'Seite nicht gefunden',
  nothingHere: 'Unter dieser Adresse gibt es nichts.',
  failed: 'Das hat nicht geklappt',
  ourFault: 'Bei uns ist etwas schiefgegangen. Bitte gehen Sie zurück und versuchen Sie es gleich noch einmal.',
  goHome: 'Zur Startseite',
  form: {
    classId: 'Kurs',
    name: 'Ihr Name',
    email: 'E-Mail',
    guests: 'Gäste',
    guest: 'Gast',
    'guests.name': 'Name',
    age: 'Alter, falls unter 18',
    arrival: 'Ankunftszeit',
    arrivalHint: 'Wir haben von 09:00 bis 20:00 Uhr geöffnet. Wer früher kommt, bekommt Tee.',
    deposit: 'Anzahlung in Euro',
    depositHint: 'Ein beliebiger Betrag, zahlbar vor Ort.',
    photos: 'Fotos',
    photosHint: 'Optional: bis zu drei Bilder von dem, was Sie machen möchten.',
  },
};

export const texts = translated({ en, de });

declare module 'klein-ts' {
  interface ServiceProvider {
    /** These words, for views. */
    siteTexts: () => typeof en;
    when: (date: Date) => string;
    euros: (cents: number) => string;
    /** This page in the other language. With none, the menu leads to that language's home page. */
    translation?: string;
  }
}

/** Gives views the words, dates and prices of the request's language. */
export function useTexts(klein: Klein): void {
  klein.service().siteTexts = () => texts(klein.service());
  klein.service().when = (date) =>
    klein.service().formatDate(date, { dateStyle: 'full', timeStyle: 'short', hourCycle: 'h23' });
  klein.service().euros = (cents) => klein.service().formatNumber(cents / 100, { style: 'currency', currency: 'EUR' });
}
