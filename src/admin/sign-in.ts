import { networkOf } from '../roles/authentication/guessing.js';
import { generatePassword, listAdmins } from '../store/admins/admins.js';
import { returnAttempt, takeAttempt } from '../store/admins/attempts.js';
import { closeSession, openSession } from '../store/admins/sessions.js';
import type { AdminSession } from '../store/admins/sessions.js';
import { recordAdminAction } from '../store/audit/append.js';
import { hashPassword, isPassword } from '../store/partners/secrets.js';
import type { ConsoleContext } from './context.js';
import { textIn } from './fields.js';
import { Refusal } from './refusal.js';

/** Opens a session for the fields `username` and `password`, or throws a `Refusal`. */
export type SignIn = (fields: URLSearchParams, source: string) => Promise<AdminSession>;

// Each of these is for a quarter of an hour.
const failuresPerSource = 10;
const recordedFailures = 200;

const mostWaiting = 20;

export function createSignIn({ database, logger }: ConsoleContext): SignIn {
  let decoy: string | undefined;
  let turn: Promise<unknown> = Promise.resolve();
  let waiting = 0;

  /** One hash at a time, so that guessing cannot take the thread pool from partners' calls. */
  function matches(password: string, verifier: string | undefined): Promise<boolean> {
    const result = turn.then(async () => {
      // An unknown name takes as long as a wrong password.
      decoy ??= await hashPassword(generatePassword());
      return isPassword(password, verifier ?? decoy);
    });
    waiting++;
    turn = result.catch(() => undefined).finally(() => waiting--);
    return result;
  }

  return async (fields, source) => {
    if (waiting >= mostWaiting)
      throw new Refusal(429, 'Too many sign-ins at once. Try again in a moment.', 5);
    const network = networkOf(source);
    const seconds = await takeAttempt(database, network, failuresPerSource);
    if (seconds > 0) {
      const message = `Too many failed sign-ins from your address. Try again in ${Math.ceil(seconds / 60)} min.`;
      throw new Refusal(429, message, seconds);
    }
    const admin = (await listAdmins(database)).get(textIn(fields, 'username')?.normalize('NFC') ?? '');
    // An unknown name is not kept: it may be a password, typed in the wrong field.
    const action = { admin: admin?.name ?? '(unknown)', action: 'admin.signIn', source };
    if ((await matches(fields.get('password') ?? '', admin?.verifier)) && admin) {
      return database.transaction(async (transaction) => {
        await returnAttempt(transaction, network);
        await recordAdminAction(transaction, action);
        return openSession(transaction, admin);
      });
    }
    logger.warn('console sign-in failed', { admin: action.admin, source });
    if ((await takeAttempt(database, 'all', recordedFailures)) === 0) {
      await recordAdminAction(database, { ...action, outcome: 'fault' });
    }
    throw new Refusal(401, 'The name or the password is wrong.');
  };
}

export function signOut({ database }: ConsoleContext, session: AdminSession, source: string): Promise<void> {
  return database.transaction(async (transaction) => {
    await closeSession(transaction, session);
    await recordAdminAction(transaction, { admin: session.name, action: 'admin.signOut', source });
  });
}
