// The products' pictures are drawn here, so the repository holds no photos.

import sharp from 'sharp';

/** Paths on a canvas of 400 by 400, standing on y = 320. `rim` is the opening's y and half its width. */
const SHAPES = {
  mug: {
    body: 'M115 130H285L279 295Q278 320 252 320H148Q122 320 121 295Z',
    handle: 'M278 165C350 150 350 270 274 262',
    rim: [130, 85],
  },
  vase: {
    body: 'M168 70H232C214 135 226 140 262 175C310 225 280 290 245 320H155C120 290 90 225 138 175C174 140 186 135 168 70Z',
    rim: [70, 32],
  },
  bowl: { body: 'M60 175H340C336 245 295 287 250 302V320H150V302C105 287 64 245 60 175Z', rim: [175, 140] },
  jug: {
    body: 'M122 84L150 92H250C236 150 280 190 280 250Q280 300 255 320H145Q120 300 120 250C120 190 170 150 122 84Z',
    handle: 'M244 122C335 105 335 225 274 240',
    rim: [92, 50],
  },
  teapot: {
    body: 'M160 160Q170 143 192 140A15 15 0 1 1 208 140Q230 143 240 160C310 185 305 285 250 320H150Q128 306 118 282C75 265 85 215 48 178H74Q92 215 113 222Q122 175 160 160Z',
    handle: 'M270 195C355 165 355 290 276 280',
  },
};

/** A JPEG of a pot of this shape, dipped in a glaze of this colour. */
export function draw(shape, glaze) {
  const { body, handle = '', rim: [y, radius] = [0, 0] } = SHAPES[shape];
  const opening = `cx="200" cy="${y}" rx="${radius}" ry="${radius / 8}"`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="800" height="800" viewBox="0 0 400 400">
    <linearGradient id="light">
      <stop stop-opacity=".15"/><stop offset=".3" stop-color="#fff" stop-opacity=".3"/>
      <stop offset=".55" stop-opacity="0"/><stop offset="1" stop-opacity=".35"/>
    </linearGradient>
    <radialGradient id="shadow"><stop stop-opacity=".4"/><stop offset="1" stop-opacity="0"/></radialGradient>
    <clipPath id="body"><path d="${body}"/></clipPath>
    <path d="M0 0H400V400H0Z" fill="#f6f2ec"/>
    <path d="M0 0H400V270H0Z" fill="${glaze}" opacity=".16"/>
    <ellipse cx="212" cy="320" rx="135" ry="17" fill="url(#shadow)"/>
    <path d="${handle}" fill="none" stroke="${glaze}" stroke-width="17"/>
    <path d="${body}" fill="#dcc3a2"/>
    <path d="M0 0H400V280Q300 300 230 289T110 290L0 280Z" fill="${glaze}" clip-path="url(#body)"/>
    <path d="${body}" fill="url(#light)"/>
    <ellipse ${opening} fill="${glaze}"/>
    <ellipse ${opening} fill-opacity=".4" stroke="#eadcc6" stroke-width="3"/>
  </svg>`;
  return sharp(Buffer.from(svg)).jpeg({ quality: 90 }).toBuffer();
}
