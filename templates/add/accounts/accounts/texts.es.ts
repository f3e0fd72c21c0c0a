/** Model-written. texts.ts checks that it has all that `en` has. */
export const es = {
  roles: {
    admin: 'Administrador',
  },
  needsRole: 'Para eso necesita uno de estos roles:',
  unnamed: 'Usuario',
  loggedInAs: 'Sesión iniciada como',
  labels: {
    email: 'Correo electrónico',
    password: 'Contraseña',
    currentPassword: 'Contraseña actual',
    newEmail: 'Nuevo correo electrónico',
    newPassword: 'Nueva contraseña',
    repeat: 'Repita la nueva contraseña',
  },
  passwordHint: 'Al menos 15 caracteres. Unas cuantas palabras sin relación funcionan bien.',
  errors: {
    guessable:
      'Esa contraseña es demasiado fácil de adivinar. Evite su dirección, las contraseñas comunes y los patrones.',
    wrongLogin: 'El correo o la contraseña no son correctos.',
    justSignedUp: 'Si acaba de registrarse, abra primero el enlace que le hemos enviado.',
    wrongPassword: 'Esa contraseña no es correcta.',
    sameEmail: 'Esa ya es su dirección.',
    deadLink: 'Este enlace ya se ha usado o ha dejado de ser válido.',
    logIn: 'Inicie sesión primero.',
    adminsOnly: 'Solo un administrador puede hacer eso.',
  },
  refused: {
    title: 'No ha funcionado',
    steps: {
      login: 'Iniciar sesión',
      logout: 'Cerrar sesión',
      settings: 'Ir a los ajustes',
      signup: 'Registrarse de nuevo',
      'forgot-password': 'Solicitar un enlace nuevo',
      'change-email': 'Solicitar un enlace nuevo',
    },
  },

  signup: {
    title: 'Registro',
    submit: 'Registrarse',
    done: 'Hemos enviado un correo a **%s**. Abra el enlace que contiene para continuar.',
  },
  confirmSignup: {
    title: 'Confirme su cuenta',
    intro: 'Para terminar de registrarse como **%s**, escriba la contraseña que eligió.',
    submit: 'Confirmar e iniciar sesión',
    forgot: '¿La ha olvidado? Regístrese de nuevo',
    done: 'Le damos la bienvenida. Su cuenta está lista.',
  },
  login: {
    title: 'Iniciar sesión',
    submit: 'Iniciar sesión',
    pageWaits: 'Inicie sesión para abrir esa página.',
    formWaits: 'Inicie sesión. Su formulario aún no se ha guardado: lo recuperará tal como lo escribió.',
  },
  logout: {
    title: 'Cerrar sesión',
    intro: 'Puede cerrar la sesión en este navegador o en todos en los que la tenga abierta.',
    submit: 'Cerrar sesión',
    everywhere: 'Cerrar todas las sesiones',
    done: 'Ha cerrado la sesión.',
    doneEverywhere: 'Ha cerrado todas las sesiones.',
    notEverywhere:
      'No se ha hecho nada, porque su sesión aquí había terminado. Inicie sesión y después cierre todas las sesiones.',
  },
  forgotPassword: {
    title: '¿Ha olvidado su contraseña?',
    intro: 'Le enviaremos un enlace para elegir una nueva.',
    submit: 'Enviar el enlace',
    done: 'Si **%s** tiene una cuenta, le hemos enviado un enlace.',
    notConfirmed: 'Si nunca confirmó su registro, regístrese de nuevo.',
  },
  resetPassword: {
    title: 'Elija una nueva contraseña',
    intro: 'Es para **%s**, cuyas sesiones se cerrarán en todas partes.',
    submit: 'Guardar la contraseña',
    done: 'Su contraseña se ha cambiado. Inicie sesión con ella.',
  },
  settings: { title: 'Ajustes', intro: 'Ha iniciado sesión como **%s**.', back: 'Volver a los ajustes' },
  changePassword: {
    title: 'Cambiar la contraseña',
    intro: 'Se cerrará la sesión en sus otros navegadores.',
    submit: 'Guardar la contraseña',
    done: 'Su contraseña se ha cambiado.',
  },
  changeEmail: {
    title: 'Cambiar el correo electrónico',
    intro: 'Su dirección seguirá siendo **%s** hasta que abra el enlace que enviaremos a la nueva.',
    submit: 'Enviar el enlace',
    done: 'Hemos enviado un correo a **%s**. Abra el enlace que contiene para continuar.',
    waiting: 'Su dirección pasará a ser **%s** cuando abra el enlace que hemos enviado allí.',
    cancel: 'Cancelar el cambio',
    cancelled: 'Ya no hay ningún cambio pendiente. Su dirección es **%s**.',
  },
  confirmEmail: {
    title: 'Confirme su nuevo correo',
    intro: 'A partir de ahora iniciará sesión como **%s**. Se cerrará la sesión en sus otros navegadores.',
    submit: 'Confirmar',
    done: 'Su dirección se ha cambiado.',
    logIn: 'Para confirmar su nueva dirección, inicie sesión primero con la anterior.',
    otherUser:
      'Este enlace es para otra cuenta. Cierre la sesión, ábralo de nuevo e inicie sesión con la dirección anterior.',
  },
  deleteAccount: {
    title: 'Eliminar su cuenta',
    intro: 'Esto elimina **%s** y todo lo que le pertenece. No se puede deshacer.',
    submit: 'Eliminar mi cuenta',
    done: 'Su cuenta se ha eliminado.',
  },

  changeName: {
    title: 'Cambiar el nombre',
    label: 'Nombre público',
    hint: 'Los demás ven este nombre, y no su dirección. Puede dejarlo en blanco.',
    submit: 'Guardar el nombre',
    done: 'Ahora los demás le ven como **%s**.',
  },
  users: {
    title: 'Usuarios',
    user: 'Usuario',
    roles: 'Roles',
    rolesHint: 'Un administrador tiene todos los roles y gestiona los usuarios.',
    searchLabel: 'Nombre o correo',
    search: 'Buscar',
    none: 'No se ha encontrado ningún usuario.',
    pages: 'Páginas',
    previous: 'Anterior',
    next: 'Siguiente',
    save: 'Guardar',
    saved: 'Se han guardado los roles de **%s**.',
    cancel: 'Cancelar',
    back: 'Volver a los usuarios',
  },
  endLogins: {
    title: 'Cerrar todas las sesiones',
    intro: 'Esto cierra la sesión de **%s** en todos los navegadores. Su contraseña sigue siendo válida.',
    submit: 'Cerrar todas las sesiones',
    done: 'Se han cerrado todas las sesiones de **%s**.',
  },
  deleteUser: {
    title: 'Eliminar esta cuenta',
    intro: 'Esto elimina para siempre **%s** y todo lo que le pertenece. Se avisa a su titular por correo.',
    submit: 'Eliminar esta cuenta',
    done: 'Se ha eliminado la cuenta de **%s**.',
  },
  invite: {
    title: 'Invitar a alguien',
    intro: 'La persona recibe un enlace para elegir una contraseña. Es válido durante una semana.',
    submit: 'Enviar la invitación',
    done: 'Hemos enviado una invitación a **%s**.',
    doneAgain: 'Hemos enviado una nueva invitación a **%s**. La anterior ya no es válida.',
    hasAccount: 'Esa dirección ya tiene una cuenta. Puede cambiar sus roles en la lista de usuarios.',
    waiting: 'Aún sin aceptar',
    validUntil: 'Válida hasta el',
    expired: 'Caducó el',
    resend: 'Reenviar',
    cancel: 'Anular la invitación',
    cancelled: 'Se ha anulado la invitación de **%s**.',
    gone: 'La invitación de **%s** ya se había aceptado o anulado.',
  },
  acceptInvitation: {
    title: 'Acepte su invitación',
    intro: 'Elija una contraseña. Con ella iniciará sesión como **%s**.',
    submit: 'Crear mi cuenta',
  },
  refusals: {
    isLastAdmin: 'El sitio se quedaría sin administrador. Nombre primero a otro.',
    isReferredTo:
      'No se ha eliminado nada, porque otros datos aún hacen referencia a esta cuenta o a sus datos. Primero hay que cambiarlos o eliminarlos.',
    deadInvitation:
      'Esta invitación se ha usado, anulado o sustituido. Si tiene una cuenta, inicie sesión. Si no, busque un correo más reciente o pregunte a quien le invitó.',
    expiredInvitation: 'Esta invitación ha caducado. Pida a quien le invitó que la envíe de nuevo.',
  },

  mails: {
    invitation: {
      subject: 'Tiene una invitación a %s',
      text: 'Le invitamos a crear una cuenta. Para elegir su contraseña, abra este enlace en el plazo de una semana. Si no quiere una cuenta, ignore este correo.',
    },
    confirmSignup: {
      subject: 'Confirme su cuenta',
      text: 'Para terminar el registro, abra este enlace en el plazo de un día. Si no fue usted quien se registró, ignore este correo.',
    },
    hasAccount: {
      subject: 'Ya tiene una cuenta',
      text: 'Alguien ha pedido usar esta dirección para una cuenta, pero ya tiene una, así que nada ha cambiado. Si fue usted y ha olvidado su contraseña, elija una nueva aquí.',
    },
    resetPassword: {
      subject: 'Elija una nueva contraseña',
      text: 'Para elegir una nueva contraseña, abra este enlace en el plazo de una hora. Si no lo ha pedido, ignore este correo.',
    },
    notConfirmed: {
      subject: 'Su registro no está terminado',
      text: 'Alguien ha pedido una nueva contraseña, pero el registro de esta dirección nunca se confirmó, así que aún no tiene cuenta. Regístrese de nuevo aquí, con la contraseña que quiera. Si no lo ha pedido, ignore este correo.',
    },
    notAccepted: {
      subject: 'Aún no ha aceptado su invitación',
      text: 'Alguien ha pedido una nueva contraseña, pero esta dirección aún no tiene cuenta. Para elegir una contraseña, abra el enlace de su invitación. Si la ha perdido o ha caducado, pida a quien le invitó que la envíe de nuevo.',
    },
    passwordChanged: {
      subject: 'Su contraseña se ha cambiado',
      text: 'Se ha cambiado la contraseña de su cuenta. Si no fue usted, elija una nueva aquí de inmediato.',
    },
    confirmEmail: {
      subject: 'Confirme su nuevo correo',
      text: 'Para pasar su cuenta a esta dirección, abra este enlace en el plazo de una hora. Si no lo ha pedido, ignore este correo.',
    },
    emailChanging: {
      subject: 'Su correo está a punto de cambiar',
      text: 'Alguien que conoce su contraseña ha pedido pasar su cuenta a %s. Si no fue usted, elija aquí una nueva contraseña de inmediato, lo que detiene el cambio.',
    },
    emailChanged: {
      subject: 'Su correo se ha cambiado',
      text: 'Su cuenta ha pasado a %s. Si no fue usted, póngase en contacto con nosotros.',
    },
    accountDeleted: {
      subject: 'Su cuenta se ha eliminado',
      text: 'Su cuenta y todo lo que le pertenecía se han eliminado.',
    },
  },
};
