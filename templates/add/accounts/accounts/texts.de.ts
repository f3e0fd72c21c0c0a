/** Model-written. texts.ts checks that it has all that `en` has. */
export const de = {
  roles: {
    admin: 'Administrator',
  },
  needsRole: 'Dafür brauchen Sie eine dieser Rollen:',
  unnamed: 'Benutzer',
  loggedInAs: 'Angemeldet als',
  labels: {
    email: 'E-Mail',
    password: 'Passwort',
    currentPassword: 'Aktuelles Passwort',
    newEmail: 'Neue E-Mail-Adresse',
    newPassword: 'Neues Passwort',
    repeat: 'Neues Passwort wiederholen',
  },
  passwordHint: 'Mindestens 15 Zeichen. Ein paar Wörter ohne Zusammenhang eignen sich gut.',
  errors: {
    guessable: 'Dieses Passwort ist zu leicht zu erraten. Lassen Sie Ihre Adresse, gängige Passwörter und Muster weg.',
    wrongLogin: 'Die E-Mail-Adresse oder das Passwort ist falsch.',
    justSignedUp: 'Falls Sie sich gerade registriert haben, öffnen Sie zuerst den Link, den wir Ihnen geschickt haben.',
    wrongPassword: 'Das Passwort ist falsch.',
    sameEmail: 'Das ist bereits Ihre Adresse.',
    deadLink: 'Dieser Link wurde schon benutzt oder gilt nicht mehr.',
    logIn: 'Bitte melden Sie sich zuerst an.',
    adminsOnly: 'Das dürfen nur Administratoren.',
  },
  refused: {
    title: 'Das hat nicht geklappt',
    steps: {
      login: 'Anmelden',
      logout: 'Abmelden',
      settings: 'Zu den Einstellungen',
      signup: 'Neu registrieren',
      'forgot-password': 'Neuen Link anfordern',
      'change-email': 'Neuen Link anfordern',
    },
  },

  signup: {
    title: 'Registrieren',
    submit: 'Registrieren',
    done: 'Wir haben eine E-Mail an **%s** geschickt. Öffnen Sie den Link darin, um fortzufahren.',
  },
  confirmSignup: {
    title: 'Konto bestätigen',
    intro: 'Geben Sie das gewählte Passwort ein, um die Registrierung als **%s** abzuschließen.',
    submit: 'Bestätigen und anmelden',
    forgot: 'Vergessen? Neu registrieren',
    done: 'Willkommen. Ihr Konto ist bereit.',
  },
  login: {
    title: 'Anmelden',
    submit: 'Anmelden',
    pageWaits: 'Bitte melden Sie sich an, um diese Seite zu öffnen.',
    formWaits:
      'Bitte melden Sie sich an. Ihr Formular ist noch nicht gespeichert: Sie erhalten es mit Ihren Eingaben zurück.',
  },
  logout: {
    title: 'Abmelden',
    intro: 'Sie können sich in diesem Browser abmelden oder in allen, in denen Sie angemeldet sind.',
    submit: 'Abmelden',
    everywhere: 'Überall abmelden',
    done: 'Sie sind abgemeldet.',
    doneEverywhere: 'Sie sind überall abgemeldet.',
    notEverywhere:
      'Es ist nichts geschehen, weil Sie hier nicht mehr angemeldet waren. Melden Sie sich an und danach überall ab.',
  },
  forgotPassword: {
    title: 'Passwort vergessen?',
    intro: 'Wir schicken Ihnen einen Link, mit dem Sie ein neues wählen können.',
    submit: 'Link senden',
    done: 'Falls es zu **%s** ein Konto gibt, haben wir einen Link dorthin geschickt.',
    notConfirmed: 'Falls Sie Ihre Registrierung nie bestätigt haben, registrieren Sie sich erneut.',
  },
  resetPassword: {
    title: 'Neues Passwort wählen',
    intro: 'Dies gilt für **%s**. Das Konto wird überall abgemeldet.',
    submit: 'Passwort speichern',
    done: 'Ihr Passwort ist geändert. Bitte melden Sie sich damit an.',
  },
  settings: { title: 'Einstellungen', intro: 'Sie sind als **%s** angemeldet.', back: 'Zurück zu den Einstellungen' },
  changePassword: {
    title: 'Passwort ändern',
    intro: 'Ihre anderen Browser werden abgemeldet.',
    submit: 'Passwort speichern',
    done: 'Ihr Passwort ist geändert.',
  },
  changeEmail: {
    title: 'E-Mail-Adresse ändern',
    intro: 'Ihre Adresse bleibt **%s**, bis Sie den Link öffnen, den wir an die neue schicken.',
    submit: 'Link senden',
    done: 'Wir haben eine E-Mail an **%s** geschickt. Öffnen Sie den Link darin, um fortzufahren.',
    waiting: 'Ihre Adresse wird zu **%s**, sobald Sie den Link öffnen, den wir dorthin geschickt haben.',
    cancel: 'Änderung abbrechen',
    cancelled: 'Es steht keine Änderung mehr aus. Ihre Adresse ist **%s**.',
  },
  confirmEmail: {
    title: 'Neue E-Mail-Adresse bestätigen',
    intro: 'Künftig melden Sie sich als **%s** an. Ihre anderen Browser werden abgemeldet.',
    submit: 'Bestätigen',
    done: 'Ihre Adresse ist geändert.',
    logIn: 'Um Ihre neue Adresse zu bestätigen, melden Sie sich zuerst mit der alten an.',
    otherUser:
      'Dieser Link gehört zu einem anderen Konto. Melden Sie sich ab, öffnen Sie ihn erneut und melden Sie sich mit der alten Adresse an.',
  },
  deleteAccount: {
    title: 'Konto löschen',
    intro: 'Dies löscht **%s** und alles, was dazugehört. Es lässt sich nicht rückgängig machen.',
    submit: 'Mein Konto löschen',
    done: 'Ihr Konto ist gelöscht.',
  },

  changeName: {
    title: 'Namen ändern',
    label: 'Öffentlicher Name',
    hint: 'Andere sehen diesen Namen statt Ihrer Adresse. Sie können ihn leer lassen.',
    submit: 'Namen speichern',
    done: 'Andere sehen Sie jetzt als **%s**.',
  },
  users: {
    title: 'Benutzer',
    user: 'Benutzer',
    roles: 'Rollen',
    rolesHint: 'Administratoren haben alle Rollen und verwalten die Benutzer.',
    searchLabel: 'Name oder E-Mail',
    search: 'Suchen',
    none: 'Kein Benutzer gefunden.',
    pages: 'Seiten',
    previous: 'Zurück',
    next: 'Weiter',
    save: 'Speichern',
    saved: 'Die Rollen von **%s** sind gespeichert.',
    cancel: 'Abbrechen',
    back: 'Zurück zu den Benutzern',
  },
  endLogins: {
    title: 'Alle Anmeldungen beenden',
    intro: 'Damit wird **%s** in allen Browsern abgemeldet. Eine neue Anmeldung mit dem Passwort bleibt möglich.',
    submit: 'Alle Anmeldungen beenden',
    done: '**%s** ist überall abgemeldet.',
  },
  deleteUser: {
    title: 'Dieses Konto löschen',
    intro: 'Damit wird **%s** mit allem, was dazugehört, endgültig gelöscht. Die Adresse erhält eine E-Mail darüber.',
    submit: 'Dieses Konto löschen',
    done: 'Das Konto von **%s** ist gelöscht.',
  },
  invite: {
    title: 'Jemanden einladen',
    intro: 'Die Person erhält einen Link, mit dem sie ein Passwort wählt. Er gilt eine Woche.',
    submit: 'Einladung senden',
    done: 'Wir haben eine Einladung an **%s** geschickt.',
    doneAgain: 'Wir haben eine neue Einladung an **%s** geschickt. Die frühere gilt nicht mehr.',
    hasAccount: 'Diese Adresse hat schon ein Konto. Seine Rollen können Sie in der Benutzerliste ändern.',
    waiting: 'Noch nicht angenommen',
    validUntil: 'Gültig bis',
    expired: 'Abgelaufen am',
    resend: 'Erneut senden',
    cancel: 'Einladung zurückziehen',
    cancelled: 'Die Einladung an **%s** ist zurückgezogen.',
    gone: 'Die Einladung an **%s** war schon angenommen oder zurückgezogen.',
  },
  acceptInvitation: {
    title: 'Einladung annehmen',
    intro: 'Wählen Sie ein Passwort. Damit melden Sie sich als **%s** an.',
    submit: 'Mein Konto anlegen',
  },
  refusals: {
    isLastAdmin: 'Dann hätte die Website keinen Administrator mehr. Ernennen Sie zuerst einen anderen.',
    isReferredTo:
      'Es wurde nichts gelöscht, weil andere Einträge noch auf dieses Konto oder seine Einträge verweisen. Diese müssen zuerst geändert oder gelöscht werden.',
    deadInvitation:
      'Diese Einladung wurde benutzt, zurückgezogen oder ersetzt. Wenn Sie ein Konto haben, melden Sie sich an. Suchen Sie sonst nach einer neueren E-Mail oder fragen Sie die Person, die Sie eingeladen hat.',
    expiredInvitation: 'Diese Einladung ist abgelaufen. Bitten Sie die Person, die Sie eingeladen hat, um eine neue.',
  },

  mails: {
    invitation: {
      subject: 'Ihre Einladung zu %s',
      text: 'Sie sind eingeladen, ein Konto anzulegen. Öffnen Sie diesen Link innerhalb einer Woche, um Ihr Passwort zu wählen. Wenn Sie kein Konto möchten, ignorieren Sie diese E-Mail.',
    },
    confirmSignup: {
      subject: 'Bestätigen Sie Ihr Konto',
      text: 'Öffnen Sie diesen Link innerhalb eines Tages, um die Registrierung abzuschließen. Falls Sie sich nicht registriert haben, ignorieren Sie diese E-Mail.',
    },
    hasAccount: {
      subject: 'Sie haben bereits ein Konto',
      text: 'Jemand wollte diese Adresse für ein Konto verwenden. Sie hat aber schon eines, daher hat sich nichts geändert. Falls Sie das waren und Ihr Passwort vergessen haben, wählen Sie hier ein neues.',
    },
    resetPassword: {
      subject: 'Wählen Sie ein neues Passwort',
      text: 'Öffnen Sie diesen Link innerhalb einer Stunde, um ein neues Passwort zu wählen. Falls Sie ihn nicht angefordert haben, ignorieren Sie diese E-Mail.',
    },
    notConfirmed: {
      subject: 'Ihre Registrierung ist nicht abgeschlossen',
      text: 'Jemand hat ein neues Passwort angefordert, aber die Registrierung dieser Adresse wurde nie bestätigt. Es gibt also noch kein Konto. Registrieren Sie sich hier erneut, mit einem Passwort Ihrer Wahl. Falls Sie nichts angefordert haben, ignorieren Sie diese E-Mail.',
    },
    notAccepted: {
      subject: 'Ihre Einladung ist noch nicht angenommen',
      text: 'Jemand hat ein neues Passwort angefordert, aber für diese Adresse gibt es noch kein Konto. Öffnen Sie den Link in Ihrer Einladung, um ein Passwort zu wählen. Falls sie verloren oder abgelaufen ist, bitten Sie die Person, die Sie eingeladen hat, sie erneut zu senden.',
    },
    passwordChanged: {
      subject: 'Ihr Passwort wurde geändert',
      text: 'Das Passwort Ihres Kontos wurde geändert. Falls Sie das nicht waren, wählen Sie hier sofort ein neues.',
    },
    confirmEmail: {
      subject: 'Bestätigen Sie Ihre neue E-Mail-Adresse',
      text: 'Öffnen Sie diesen Link innerhalb einer Stunde, um Ihr Konto auf diese Adresse umzustellen. Falls Sie ihn nicht angefordert haben, ignorieren Sie diese E-Mail.',
    },
    emailChanging: {
      subject: 'Ihre E-Mail-Adresse soll geändert werden',
      text: 'Jemand, der Ihr Passwort kennt, möchte Ihr Konto auf %s umstellen. Falls Sie das nicht waren, wählen Sie hier sofort ein neues Passwort. Das stoppt die Umstellung.',
    },
    emailChanged: {
      subject: 'Ihre E-Mail-Adresse wurde geändert',
      text: 'Ihr Konto wurde auf %s umgestellt. Falls Sie das nicht waren, wenden Sie sich bitte an uns.',
    },
    accountDeleted: {
      subject: 'Ihr Konto wurde gelöscht',
      text: 'Ihr Konto und alles, was dazugehörte, ist gelöscht.',
    },
  },
};
