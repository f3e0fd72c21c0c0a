/** Model-written. texts.ts checks that it has all that `en` has. */
export const fr = {
  roles: {
    admin: 'Administrateur',
  },
  needsRole: 'Il vous faut pour cela l’un de ces rôles :',
  unnamed: 'Utilisateur',
  loggedInAs: 'Connecté en tant que',
  labels: {
    email: 'E-mail',
    password: 'Mot de passe',
    currentPassword: 'Mot de passe actuel',
    newEmail: 'Nouvelle adresse e-mail',
    newPassword: 'Nouveau mot de passe',
    repeat: 'Répétez le nouveau mot de passe',
  },
  passwordHint: 'Au moins 15 caractères. Quelques mots sans rapport entre eux conviennent bien.',
  errors: {
    guessable:
      'Ce mot de passe est trop facile à deviner. Évitez votre adresse, les mots de passe courants et les suites.',
    wrongLogin: 'L’adresse e-mail ou le mot de passe est incorrect.',
    justSignedUp: 'Si vous venez de vous inscrire, ouvrez d’abord le lien que nous vous avons envoyé.',
    wrongPassword: 'Ce mot de passe est incorrect.',
    sameEmail: 'C’est déjà votre adresse.',
    deadLink: 'Ce lien a déjà servi ou n’est plus valable.',
    logIn: 'Veuillez d’abord vous connecter.',
    adminsOnly: 'Cette action est réservée aux administrateurs.',
  },
  refused: {
    title: 'Cela n’a pas fonctionné',
    steps: {
      login: 'Se connecter',
      logout: 'Se déconnecter',
      settings: 'Aller aux paramètres',
      signup: 'Se réinscrire',
      'forgot-password': 'Demander un nouveau lien',
      'change-email': 'Demander un nouveau lien',
    },
  },

  signup: {
    title: 'Inscription',
    submit: 'S’inscrire',
    done: 'Nous avons envoyé un e-mail à **%s**. Ouvrez le lien qu’il contient pour continuer.',
  },
  confirmSignup: {
    title: 'Confirmez votre compte',
    intro: 'Pour terminer l’inscription de **%s**, saisissez le mot de passe que vous avez choisi.',
    submit: 'Confirmer et se connecter',
    forgot: 'Vous l’avez oublié ? Réinscrivez-vous',
    done: 'Bienvenue. Votre compte est prêt.',
  },
  login: {
    title: 'Connexion',
    submit: 'Se connecter',
    pageWaits: 'Veuillez vous connecter pour ouvrir cette page.',
    formWaits:
      'Veuillez vous connecter. Votre formulaire n’est pas encore enregistré : vous le retrouverez tel que vous l’avez rempli.',
  },
  logout: {
    title: 'Déconnexion',
    intro: 'Vous pouvez vous déconnecter de ce navigateur, ou de tous ceux où votre session est ouverte.',
    submit: 'Se déconnecter',
    everywhere: 'Se déconnecter partout',
    done: 'Votre session est fermée.',
    doneEverywhere: 'Toutes vos sessions sont fermées.',
    notEverywhere:
      'Rien n’a été fait, car votre session avait pris fin ici. Connectez-vous, puis déconnectez-vous partout.',
  },
  forgotPassword: {
    title: 'Mot de passe oublié ?',
    intro: 'Nous vous enverrons un lien pour en choisir un nouveau.',
    submit: 'Envoyer le lien',
    done: 'Si un compte existe pour **%s**, nous y avons envoyé un lien.',
    notConfirmed: 'Si vous n’avez jamais confirmé votre inscription, réinscrivez-vous.',
  },
  resetPassword: {
    title: 'Choisissez un nouveau mot de passe',
    intro: 'Cela concerne **%s**, dont toutes les sessions seront fermées.',
    submit: 'Enregistrer le mot de passe',
    done: 'Votre mot de passe est modifié. Utilisez-le pour vous connecter.',
  },
  settings: { title: 'Paramètres', intro: 'Vous utilisez le compte **%s**.', back: 'Retour aux paramètres' },
  changePassword: {
    title: 'Changer de mot de passe',
    intro: 'Vos autres navigateurs seront déconnectés.',
    submit: 'Enregistrer le mot de passe',
    done: 'Votre mot de passe est modifié.',
  },
  changeEmail: {
    title: 'Changer d’adresse e-mail',
    intro: 'Votre adresse reste **%s** jusqu’à ce que vous ouvriez le lien envoyé à la nouvelle.',
    submit: 'Envoyer le lien',
    done: 'Nous avons envoyé un e-mail à **%s**. Ouvrez le lien qu’il contient pour continuer.',
    waiting: 'Votre adresse deviendra **%s** quand vous ouvrirez le lien que nous y avons envoyé.',
    cancel: 'Annuler le changement',
    cancelled: 'Aucun changement n’est plus en attente. Votre adresse est **%s**.',
  },
  confirmEmail: {
    title: 'Confirmez votre nouvelle adresse',
    intro: 'Vous vous connecterez désormais avec **%s**. Vos autres navigateurs seront déconnectés.',
    submit: 'Confirmer',
    done: 'Votre adresse est modifiée.',
    logIn: 'Pour confirmer votre nouvelle adresse, connectez-vous d’abord avec l’ancienne.',
    otherUser:
      'Ce lien concerne un autre compte. Déconnectez-vous, rouvrez-le et connectez-vous avec l’ancienne adresse.',
  },
  deleteAccount: {
    title: 'Supprimer votre compte',
    intro: 'Cela supprime **%s** et tout ce qui s’y rattache. Cette action est irréversible.',
    submit: 'Supprimer mon compte',
    done: 'Votre compte est supprimé.',
  },

  changeName: {
    title: 'Changer de nom',
    label: 'Nom public',
    hint: 'Les autres voient ce nom, et non votre adresse. Vous pouvez le laisser vide.',
    submit: 'Enregistrer le nom',
    done: 'Les autres vous voient désormais sous le nom **%s**.',
  },
  users: {
    title: 'Utilisateurs',
    user: 'Utilisateur',
    roles: 'Rôles',
    rolesHint: 'Un administrateur a tous les rôles et gère les utilisateurs.',
    searchLabel: 'Nom ou e-mail',
    search: 'Rechercher',
    none: 'Aucun utilisateur trouvé.',
    pages: 'Pages',
    previous: 'Précédent',
    next: 'Suivant',
    save: 'Enregistrer',
    saved: 'Les rôles de **%s** sont enregistrés.',
    cancel: 'Annuler',
    back: 'Retour aux utilisateurs',
  },
  endLogins: {
    title: 'Fermer toutes les sessions',
    intro: 'Cela déconnecte **%s** de tous les navigateurs. Son mot de passe reste valable.',
    submit: 'Fermer toutes les sessions',
    done: 'Toutes les sessions de **%s** sont fermées.',
  },
  deleteUser: {
    title: 'Supprimer ce compte',
    intro:
      'Cela supprime définitivement **%s** et tout ce qui lui appartient. Son titulaire en est informé par e-mail.',
    submit: 'Supprimer ce compte',
    done: 'Le compte de **%s** est supprimé.',
  },
  invite: {
    title: 'Inviter quelqu’un',
    intro: 'La personne reçoit un lien pour choisir un mot de passe. Il est valable une semaine.',
    submit: 'Envoyer l’invitation',
    done: 'Nous avons envoyé une invitation à **%s**.',
    doneAgain: 'Nous avons envoyé une nouvelle invitation à **%s**. La précédente n’est plus valable.',
    hasAccount: 'Cette adresse a déjà un compte. Vous pouvez modifier ses rôles dans la liste des utilisateurs.',
    waiting: 'Pas encore acceptées',
    validUntil: 'Valable jusqu’au',
    expired: 'Expirée le',
    resend: 'Renvoyer',
    cancel: 'Annuler l’invitation',
    cancelled: 'L’invitation de **%s** est annulée.',
    gone: 'L’invitation de **%s** avait déjà été acceptée ou annulée.',
  },
  acceptInvitation: {
    title: 'Accepter votre invitation',
    intro: 'Choisissez un mot de passe. Il vous servira à vous connecter en tant que **%s**.',
    submit: 'Créer mon compte',
  },
  refusals: {
    isLastAdmin: 'Le site n’aurait plus d’administrateur. Nommez-en d’abord un autre.',
    isReferredTo:
      'Rien n’a été supprimé, car d’autres données font encore référence à ce compte ou à ses données. Il faut d’abord les modifier ou les supprimer.',
    deadInvitation:
      'Cette invitation a été utilisée, annulée ou remplacée. Si vous avez un compte, connectez-vous. Sinon, cherchez un e-mail plus récent ou contactez la personne qui l’a envoyée.',
    expiredInvitation: 'Cette invitation a expiré. Demandez à la personne qui l’a envoyée de la renvoyer.',
  },

  mails: {
    invitation: {
      subject: 'Votre invitation à rejoindre %s',
      text: 'Nous vous invitons à créer un compte. Pour choisir votre mot de passe, ouvrez ce lien dans un délai d’une semaine. Si vous ne voulez pas de compte, ignorez cet e-mail.',
    },
    confirmSignup: {
      subject: 'Confirmez votre compte',
      text: 'Pour terminer votre inscription, ouvrez ce lien dans les 24 heures. Si elle ne vient pas de vous, ignorez cet e-mail.',
    },
    hasAccount: {
      subject: 'Vous avez déjà un compte',
      text: 'Quelqu’un a voulu utiliser cette adresse pour un compte, mais elle en a déjà un : rien n’a changé. Si c’était vous et que vous avez oublié votre mot de passe, choisissez-en un nouveau ici.',
    },
    resetPassword: {
      subject: 'Choisissez un nouveau mot de passe',
      text: 'Pour choisir un nouveau mot de passe, ouvrez ce lien dans l’heure. Si vous n’avez rien demandé, ignorez cet e-mail.',
    },
    notConfirmed: {
      subject: 'Votre inscription n’est pas terminée',
      text: 'Quelqu’un a demandé un nouveau mot de passe, mais l’inscription de cette adresse n’a jamais été confirmée : elle n’a pas encore de compte. Réinscrivez-vous ici, avec le mot de passe de votre choix. Si vous n’avez rien demandé, ignorez cet e-mail.',
    },
    notAccepted: {
      subject: 'Votre invitation n’est pas encore acceptée',
      text: 'Quelqu’un a demandé un nouveau mot de passe, mais cette adresse n’a pas encore de compte. Pour choisir un mot de passe, ouvrez le lien de votre invitation. Si elle est perdue ou a expiré, demandez à la personne qui vous l’a envoyée de la renvoyer.',
    },
    passwordChanged: {
      subject: 'Votre mot de passe a été modifié',
      text: 'Le mot de passe de votre compte a été modifié. Si ce n’était pas vous, choisissez-en tout de suite un nouveau ici.',
    },
    confirmEmail: {
      subject: 'Confirmez votre nouvelle adresse',
      text: 'Pour rattacher votre compte à cette adresse, ouvrez ce lien dans l’heure. Si vous n’avez rien demandé, ignorez cet e-mail.',
    },
    emailChanging: {
      subject: 'Votre adresse e-mail va changer',
      text: 'Quelqu’un qui connaît votre mot de passe a demandé à rattacher votre compte à %s. Si ce n’était pas vous, choisissez tout de suite un nouveau mot de passe ici, ce qui annule le changement.',
    },
    emailChanged: {
      subject: 'Votre adresse e-mail a été modifiée',
      text: 'Votre compte est désormais rattaché à %s. Si ce n’était pas vous, veuillez nous contacter.',
    },
    accountDeleted: {
      subject: 'Votre compte a été supprimé',
      text: 'Votre compte et tout ce qui s’y rattachait ont été supprimés.',
    },
  },
};
