import express from 'express';
import supertest from 'supertest';
import { describe, expect, it } from 'vitest';
import { receive } from '../../src/server/http-request.js';
import { defaultLimits } from '../../src/service/limits.js';

async function receivedBehind(parser, body, type = 'text/xml; charset=ISO-8859-1') {
  const app = express().use(parser, async (request, response) => {
    const limits = { ...defaultLimits, requestBytes: 20 };
    const { text, actions, code } = await receive(request, limits).catch((error) => error);
    response.json({ text, actions, code });
  });
  const server = app.listen(0, '127.0.0.1');
  try {
    await new Promise((resolve) => server.once('listening', resolve));
    return (await supertest(server).post('/').type(type).send(body)).body;
  } finally {
    server.close();
  }
}

describe("a body that the host app's parser has read", () => {
  const latin1 = Buffer.from('<a>é</a>', 'latin1');

  it.each(['raw', 'text'])('is taken from express.%s, within the size limit', async (name) => {
    const parser = express[name]({ type: '*/*' });
    expect(await receivedBehind(parser, latin1)).toEqual({ text: '<a>é</a>', actions: [] });
    expect(await receivedBehind(parser, 'a'.repeat(21))).toEqual({ code: 'LimitExceeded' });
    expect(await receivedBehind(parser, latin1, 'text/xml; charset=utf-8')).toEqual({
      code: 'MalformedMessage',
    });
  });

  it('is refused when it became an object, and read when the parser passed it by', async () => {
    expect(await receivedBehind(express.json(), '{}', 'application/json')).toEqual({
      code: 'MalformedMessage',
    });
    expect((await receivedBehind(express.json(), latin1)).text).toBe('<a>é</a>');
  });
});
