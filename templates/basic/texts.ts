import { translated } from './languages.js';

const en = {
  home: 'Home',
  about: 'About',
  menu: 'Menu',
  skip: 'Skip to the content',
  notFound: 'Page not found',
  nothingHere: 'There is nothing at this address.',
  failed: 'That did not work',
  ourFault: 'Something went wrong on our side. Please go back, and try again in a moment.',
  goHome: 'Go to the home page',
};

export const texts = translated({ en });

declare module 'klein-ts' {
  interface ServiceProvider {
    /** These words, for the layout. */
    siteTexts: () => typeof en;
  }
}
