import { statusOf } from '../../store/partners/partners.js';
import { directoryOf } from '../authentication/directory.js';
import type { Caller } from '../authorization/caller.js';
import type { RoleContext } from '../role-context.js';

/** A partner with the rights that it has now; undefined if it could not call the service itself. */
export async function recipientNamed(context: RoleContext, name: string): Promise<Caller | undefined> {
  const directory = directoryOf(context);
  if (directory.isStale || !directory.roster.partners.has(name)) await directory.refresh();
  const partner = directory.roster.partners.get(name);
  const role = partner && statusOf(partner) === 'active' && context.service.partnerRoles.get(partner.role);
  return role ? { name, owner: partner.owner, access: role.access, role } : undefined;
}
