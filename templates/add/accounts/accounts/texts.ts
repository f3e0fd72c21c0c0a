import { translated } from '../languages.js';

const en = {
  roles: {
    admin: 'Admin',
  },
  needsRole: 'For that you need one of these roles:',
  unnamed: 'User',
  loggedInAs: 'Logged in as',
  labels: {
    email: 'Email',
    password: 'Password',
    currentPassword: 'Current password',
    newEmail: 'New email',
    newPassword: 'New password',
    repeat: 'New password again',
  },
  passwordHint: 'At least 15 characters. A few unrelated words work well.',
  errors: {
    guessable: 'That password is too easy to guess. Leave out your address, common passwords and patterns.',
    wrongLogin: 'The email or the password is wrong.',
    justSignedUp: 'If you have just signed up, first open the link that we sent you.',
    wrongPassword: 'That password is wrong.',
    sameEmail: 'That is your address already.',
    deadLink: 'This link has been used, or is no longer valid.',
    logIn: 'Please log in first.',
    adminsOnly: 'Only an admin can do that.',
  },
  refused: {
    title: 'That did not work',
    steps: {
      login: 'Log in',
      logout: 'Log out',
      settings: 'Go to your settings',
      signup: 'Sign up again',
      'forgot-password': 'Ask for a new link',
      'change-email': 'Ask for a new link',
    },
  },

  signup: {
    title: 'Sign up',
    submit: 'Sign up',
    done: 'We have sent an email to **%s**. Open the link in it to go on.',
  },
  confirmSignup: {
    title: 'Confirm your account',
    intro: 'To finish signing up as **%s**, enter the password that you chose.',
    submit: 'Confirm and log in',
    forgot: 'Forgot it? Sign up again',
    done: 'Welcome. Your account is ready.',
  },
  login: {
    title: 'Log in',
    submit: 'Log in',
    pageWaits: 'Please log in to open that page.',
    formWaits: 'Please log in. Your form is not saved yet: you will get it back as you typed it.',
  },
  logout: {
    title: 'Log out',
    intro: 'You can log out of this browser, or of every browser in which you are logged in.',
    submit: 'Log out',
    everywhere: 'Log out everywhere',
    done: 'You are logged out.',
    doneEverywhere: 'You are logged out everywhere.',
    notEverywhere: 'Nothing was done, because your login here had ended. Log in, and then log out everywhere.',
  },
  forgotPassword: {
    title: 'Forgot your password?',
    intro: 'We will send you a link with which to choose a new one.',
    submit: 'Send the link',
    done: 'If **%s** has an account, we have sent it a link.',
    notConfirmed: 'If you never confirmed your sign-up, sign up again.',
  },
  resetPassword: {
    title: 'Choose a new password',
    intro: 'This is for **%s**, which will be logged out everywhere.',
    submit: 'Save password',
    done: 'Your password is changed. Please log in with it.',
  },
  settings: { title: 'Settings', intro: 'You are logged in as **%s**.', back: 'Back to settings' },
  changePassword: {
    title: 'Change your password',
    intro: 'Your other browsers will be logged out.',
    submit: 'Save password',
    done: 'Your password is changed.',
  },
  changeEmail: {
    title: 'Change your email',
    intro: 'Your address stays **%s** until you open the link that we send to the new one.',
    submit: 'Send the link',
    done: 'We have sent an email to **%s**. Open the link in it to go on.',
    waiting: 'Your address will change to **%s** when you open the link that we sent there.',
    cancel: 'Cancel the change',
    cancelled: 'No change is waiting now. Your address is **%s**.',
  },
  confirmEmail: {
    title: 'Confirm your new email',
    intro: 'From now on you will log in as **%s**. Your other browsers will be logged out.',
    submit: 'Confirm',
    done: 'Your address is changed.',
    logIn: 'To confirm your new address, first log in with your old one.',
    otherUser: 'This link is for another account. Log out, open it again, and log in with the old address.',
  },
  deleteAccount: {
    title: 'Delete your account',
    intro: 'This deletes **%s** and all that belongs to it. It cannot be undone.',
    submit: 'Delete my account',
    done: 'Your account is deleted.',
  },

  changeName: {
    title: 'Change your name',
    label: 'Public name',
    hint: 'Other people see this, and not your address. You may leave it blank.',
    submit: 'Save name',
    done: 'Other people now see you as **%s**.',
  },
  users: {
    title: 'Users',
    user: 'User',
    roles: 'Roles',
    rolesHint: 'An admin has every role, and manages the users.',
    searchLabel: 'Name or email',
    search: 'Search',
    none: 'No user was found.',
    pages: 'Pages',
    previous: 'Previous',
    next: 'Next',
    save: 'Save',
    saved: 'The roles of **%s** are saved.',
    cancel: 'Cancel',
    back: 'Back to the users',
  },
  endLogins: {
    title: 'End all logins',
    intro: 'This logs **%s** out of every browser. They can log in again with their password.',
    submit: 'End all logins',
    done: '**%s** is logged out everywhere.',
  },
  deleteUser: {
    title: 'Delete this account',
    intro: 'This deletes **%s** and all that belongs to it, and tells its owner by email. It cannot be undone.',
    submit: 'Delete this account',
    done: 'The account of **%s** is deleted.',
  },
  invite: {
    title: 'Invite someone',
    intro: 'They get a link with which to choose a password. It works for a week.',
    submit: 'Send the invitation',
    done: 'We have sent an invitation to **%s**.',
    doneAgain: 'We have sent a new invitation to **%s**. The earlier one no longer works.',
    hasAccount: 'That address has an account already. You can change its roles in the list of users.',
    waiting: 'Not yet accepted',
    validUntil: 'Valid until',
    expired: 'Expired on',
    resend: 'Send again',
    cancel: 'Cancel invitation',
    cancelled: 'The invitation of **%s** is cancelled.',
    gone: 'The invitation of **%s** had already been accepted or cancelled.',
  },
  acceptInvitation: {
    title: 'Accept your invitation',
    intro: 'Choose a password. You will log in with it as **%s**.',
    submit: 'Create my account',
  },
  refusals: {
    isLastAdmin: 'That would leave the site with no admin. Make someone else an admin first.',
    isReferredTo:
      'Nothing was deleted, because other records still refer to this account or to its records. Those must be changed or deleted first.',
    deadInvitation:
      'This invitation has been used, cancelled or replaced. If you have an account, log in. Otherwise look for a newer email, or ask whoever invited you.',
    expiredInvitation: 'This invitation has expired. Ask whoever invited you to send it again.',
  },

  mails: {
    invitation: {
      subject: 'You are invited to %s',
      text: 'You are invited to have an account. To choose your password, open this link within a week. If you do not want one, ignore this email.',
    },
    confirmSignup: {
      subject: 'Confirm your account',
      text: 'To finish signing up, open this link within a day. If it was not you who signed up, ignore this email.',
    },
    hasAccount: {
      subject: 'You already have an account',
      text: 'Someone asked to use this address for an account, but it has one, so nothing has changed. If that was you and you have forgotten your password, choose a new one here.',
    },
    resetPassword: {
      subject: 'Choose a new password',
      text: 'To choose a new password, open this link within an hour. If you did not ask for it, ignore this email.',
    },
    notConfirmed: {
      subject: 'Your sign-up is not finished',
      text: 'Someone asked for a new password, but the sign-up of this address was never confirmed, so it has no account yet. Sign up again here, with any password. If you did not ask for it, ignore this email.',
    },
    notAccepted: {
      subject: 'Your invitation is not accepted yet',
      text: 'Someone asked for a new password, but this address has no account yet. To choose a password, open the link in your invitation. If it is lost or has expired, ask whoever invited you to send it again.',
    },
    passwordChanged: {
      subject: 'Your password was changed',
      text: 'The password of your account was changed. If that was not you, choose a new one here at once.',
    },
    confirmEmail: {
      subject: 'Confirm your new email',
      text: 'To move your account to this address, open this link within an hour. If you did not ask for it, ignore this email.',
    },
    emailChanging: {
      subject: 'Your email is about to change',
      text: 'Someone who knows your password asked to move your account to %s. If that was not you, choose a new password here at once, which stops the move.',
    },
    emailChanged: {
      subject: 'Your email was changed',
      text: 'Your account has moved to %s. If that was not you, please get in touch with us.',
    },
    accountDeleted: { subject: 'Your account was deleted', text: 'Your account and all that belonged to it are gone.' },
  },
};

export type Texts = typeof en;

export const texts = translated<Texts>({ en });
