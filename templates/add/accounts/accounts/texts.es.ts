/** Model-written. texts.ts checks that it has all that `en` has. */
export const es = {
  roles: {
    admin: 'Administrador',
  },
  needsRole: 'Para eso necesita uno de estos roles:',
  unnamed: 'Usuario',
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
    wrongLogin:
      'El correo o la contraseña no son correctos. Si acaba de registrarse, abra primero el enlace que le hemos enviado.',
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
    done: 'Si **%s** tiene una cuenta, le hemos enviado un enlace. Si nunca confirmó su registro, regístrese de nuevo.',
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

  mails: {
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
