import { isGuessable } from 'klein-ts/passwords';
import { expect, test } from 'vitest';

test.each(
  [
    'password12345678',
    'qwertyuiopasdfgh',
    'P@ssw0rd12345678!',
    'ｐａｓｓｗｏｒｄ１２３４５６７８',
    'thisismypassword',
    'LiverpoolAreTheBest',
    'iloveyou1'.repeat(22),
    '1'.repeat(1_000_000),
    'ZwingliKrummholz1',
  ].map((it) => [it.slice(0, 30), it]),
)('%s is guessable', async (_start, password) => {
  expect(await isGuessable(password, ['zwingli.krummholz@example.com', ''])).toBe(true);
});

test.each(['horse and horse', 'crème brûlée for two', 'ZwingliKrummholz1', '猫が窓の外で静かに雨を眺めている'])(
  '%s is not',
  async (password) => expect(await isGuessable(password)).toBe(false),
);
