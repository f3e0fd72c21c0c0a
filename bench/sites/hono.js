// Hono has no session middleware of its own, so it takes part only in the loads that need none.
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { ROUTES, ready } from './common.js';

const app = new Hono();

app.get('/', (context) => context.text('Hello, world'));
for (let n = 1; n <= ROUTES; n++) {
  app.get(`/section${n}/items/:id`, (context) => context.text(`Item ${context.req.param('id')}`));
}

ready(serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }));
