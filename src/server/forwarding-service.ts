import { throwProblems } from '../errors/setup-error.js';
import type { Problem } from '../errors/setup-error.js';
import { auditRole } from '../roles/audit/audit-role.js';
import { authenticationRole } from '../roles/authentication/authentication-role.js';
import { authorizationRole } from '../roles/authorization/authorization-role.js';
import type { HeaderRole } from '../roles/header-role.js';
import { ownRole } from '../roles/own-roles.js';
import type { RoleContext } from '../roles/role-context.js';
import type { Service } from '../service/service.js';
import type { Settings } from './settings.js';

/** The partner's HTTP credentials were for this node. */
const dropCredentials: HeaderRole = {
  handle({ forwardHeaders }, next) {
    delete forwardHeaders?.authorization;
    return next();
  },
};

/** The roles of a service with `forwardTo`. */
export function forwardingRoles(context: RoleContext, settings: Settings): HeaderRole[] {
  const { builtInRoles = ['audit', 'authentication'], headerRoles = [] } = context.service.definition;
  const builtIn = [
    ...(builtInRoles.includes('audit') ? [auditRole(context)] : []),
    ...(builtInRoles.includes('authentication')
      ? [authenticationRole(context, settings), authorizationRole(context), dropCredentials]
      : []),
  ];
  return [
    ...builtIn.map((role) => ({ ...role, actsForReceiver: true })),
    ...headerRoles.map((role) => ownRole(role, context.logger)),
  ];
}

/** Refuses what would seem to restrict partners, or to serve something, and would not. */
export function checkForwarding({ name, definition, operations }: Service): void {
  const { forwardTo, builtInRoles, roles, security } = definition;
  const problems: Problem[] = [];
  const add = (path: string, message: string): number => problems.push({ path, message });
  if (forwardTo === undefined) {
    if (builtInRoles) add('builtInRoles', 'needs forwardTo; a service that runs operations has every role');
  } else {
    if (operations.size > 0)
      add('forwardTo', 'an intermediary has no operations of its own; make it a second service');
    for (const [role, { operations: grant }] of Object.entries(roles)) {
      if (grant !== 'all')
        add(
          `roles.${role}.operations`,
          'must be "all" in an intermediary; restrict operations in a header role',
        );
    }
    if (builtInRoles?.includes('authentication') === false && (security || Object.keys(roles).length > 0)) {
      add('builtInRoles', '"roles" and "security" have no effect without "authentication"');
    }
  }
  throwProblems(`The definition of ${name} is wrong`, problems);
}
