import { afterAll, beforeAll, expect, it } from 'vitest';
import { checkProof } from '../../src/store/audit/proof.js';
import { trailStatus } from '../../src/store/audit/status.js';
import { anOrder, startOrders } from '../support/gateway.js';
import { escape } from '../support/messages.js';
import { describeUnless } from '../support/needs.js';
import { downloadOf, hands, lacksChromium, launchBrowser, overflowOf, violationsOf } from './browser.js';
import { addDeadLetter, auditBlock, hire, seal } from './staff.js';

const markup = '<img src=x onerror=alert(1)></pre><script>alert(2)</script>';

describeUnless(lacksChromium, 'the console in Chromium', () => {
  let gateway, browser, admin, order, change, fault, page, complaints;

  const link = (name) => page.getByRole('link', { name, exact: true }).first();
  const button = (name) => page.getByRole('button', { name, exact: true }).first();
  const field = (name) => page.getByLabel(name, { exact: true });
  const heading = (name) => page.getByRole('heading', { name, exact: true }).first().waitFor();
  const shows = (text) => page.getByText(text).first().waitFor();
  const open = (path) => page.goto(`${gateway.origin}/admin/${path}`);

  async function signIn({ type, press }) {
    await page.context().clearCookies();
    await page.goto(`${gateway.origin}/admin`);
    await type(field('Name'), admin.username);
    await type(field('Password'), admin.password);
    await press(button('Sign in'));
    await heading('Overview');
  }

  beforeAll(async () => {
    [gateway, browser] = await Promise.all([startOrders(), launchBrowser()]);
    admin = await hire(gateway, 'support', 'admin');
    const headers = auditBlock('PO-1', escape(markup));
    order = await gateway.result('purchaseOrderSave', { entity: anOrder({ note: markup }) }, { headers });
    const lines = anOrder().lines.with(0, { lineNo: 1, sku: 'SKU-1', quantity: 30 });
    const entity = { id: order.id, version: order.version, lines };
    change = await gateway.call(
      'purchaseOrderSave',
      { entity },
      { as: 'backoffice', headers: auditBlock('c-2', '=1+1') },
    );
    fault = await gateway.post(`<broken>${markup}`);
    await seal(gateway);

    page = await browser.newPage();
    page.setDefaultTimeout(20_000);
    complaints = [];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('dialog', (dialog) => complaints.push(dialog.message()) && dialog.dismiss());
    page.on('console', (it) => /Content Security Policy/.test(it.text()) && complaints.push(it.text()));
    page.on(
      'request',
      (it) => /^http/.test(it.url()) && !it.url().startsWith(gateway.origin) && complaints.push(it.url()),
    );
    await signIn(hands.mouse());
  });
  afterAll(async () => {
    await browser?.close();
    await gateway?.close();
    expect(complaints).toEqual([]);
  });

  it.each(['mouse', 'keyboard'])(
    'finds an order, who changed its quantity, and the proof, by %s',
    async (hand) => {
      const { type, press } = hands[hand](page);
      await signIn({ type, press });
      await press(link('Audit trail'));
      await heading('Audit trail');
      await type(field('Partner'), 'acme');
      await type(field('Operation'), 'purchaseOrderSave');
      await press(button('Search'));
      await page.waitForURL('**/admin/audit?partner=acme&operation=purchaseOrderSave');
      expect(await page.locator('.records tbody tr').count()).toBe(1);

      await press(link('purchaseOrderSave'));
      await heading('Untouched since it was sealed');
      expect(await field('Request XML').textContent()).toMatch(
        /<key>\*\*\*<\/key>[^]*\n +<quantity>3<\/quantity>\n/,
      );
      await press(link(`History of OrderLine ${order.id},1`));
      await heading('by backoffice');
      const latest = page.locator('.timeline li').first();
      expect((await latest.getByRole('cell').allTextContents()).map((it) => it.trim())).toEqual([
        'quantity',
        '3',
        '30',
      ]);

      await press(latest.getByRole('link'));
      await page.waitForURL(`**/audit/${change.receipt}`);
      const proof = JSON.parse(await downloadOf(page, () => press(link('Proof with details'))));
      const { record } = checkProof(proof, (await trailStatus(gateway.database)).publicKey);
      expect(record).toMatchObject({ id: change.receipt, partner: 'backoffice', reason: '=1+1' });

      await press(link('Overview'));
      await heading('Overview');
      await Promise.all([page.waitForEvent('load'), press(button('Verify now'))]);
      await heading('The audit trail passed verification');

      await type(field('Find a receipt or any id'), 'c-2');
      await page.keyboard.press('Enter');
      await heading('Audit trail');
      const csv = await downloadOf(page, () => press(link('Export CSV')));
      expect(csv.trim().split('\r\n')).toEqual([
        expect.stringMatching(/^time,id,/),
        expect.stringContaining(",'=1+1,"),
      ]);
    },
  );

  it("shows markup in a partner's text as text", async () => {
    for (const path of [`history?entity=PurchaseOrder&key=${order.id}`, `audit/${fault.receipt}`]) {
      await open(path);
      expect(await page.locator('main').textContent()).toContain(markup);
      expect(await page.locator('main :is(img, script)').count()).toBe(0);
    }
    await open(`audit?partner=${encodeURIComponent(`">${markup}`)}`);
    expect(await field('Partner').inputValue()).toBe(`">${markup}`);
  });

  it('adds new records to a live tail, each once, and only those that match', async () => {
    const before = await gateway.call('productCount', {}, { as: 'globex' });
    await open('audit?partner=globex');
    // The tail then brings that record too, as it does when the page opens before the record is sealed.
    const fromStart = (route) =>
      route.continue({
        url: route
          .request()
          .url()
          .replace(/position=\d+/, 'position=0'),
      });
    await page.route(/audit-tail/, fromStart, { times: 1 });
    await link('Live tail').click();
    await shows('Live:');
    await gateway.call('productCount');
    const after = await gateway.call('customerCount', {}, { as: 'globex' });
    await link('customerCount').waitFor();
    const shown = await page.locator('.records tbody a').evaluateAll((all) => all.map((it) => it.pathname));
    expect(shown).toEqual([after, before].map((it) => `/admin/audit/${it.receipt}`));
  });

  it('adds a partner, tries its key, rotates the key and disables the partner', async () => {
    const { type, press } = hands.keyboard(page);
    const faultWith = async (key) =>
      (await gateway.call('productCount', {}, { as: 'initech', key })).fault?.code;
    await open('partners');
    await type(field('Name'), 'initech');
    await type(page.getByRole('combobox', { name: 'Role' }), 'buyer');
    await press(button('Add partner'));
    const first = await page.locator('.secret code').textContent();

    await open('operations');
    await link('productCount').click();
    await type(field('Partner'), 'initech');
    await type(field('Its key'), first);
    await expect.poll(() => faultWith(first), { timeout: 10_000 }).toBeUndefined();
    await press(button('Send'));
    await shows('HTTP 200');
    expect(await field('Response XML').textContent()).toMatch(/\n {6}<(\w+:)?result>5</);
    await press(link('Its audit record'));
    await press(link('initech'));

    await page.getByRole('combobox', { name: 'Old keys still work' }).selectOption('No longer');
    await press(button('Rotate key'));
    const second = await page.locator('.secret code').textContent();
    await page.reload();
    expect(await page.content()).not.toContain('sg_');
    await expect.poll(() => faultWith(first), { timeout: 10_000 }).toBe('AuthenticationFailed');
    expect(await faultWith(second)).toBeUndefined();

    await press(page.getByText('Disable…'));
    await press(button('Disable'));
    await shows('initech is disabled.');
    await expect.poll(() => faultWith(second), { timeout: 10_000 }).toBe('AuthenticationFailed');
  });

  it('registers and removes a delivery address, and resends a dead letter', async () => {
    const url = `${gateway.origin}/replies?token=hush`;
    await open('partners/globex');
    await field('New address').fill(url);
    await button('Add address').click();
    await shows('The address is added.');
    expect(await page.content()).not.toContain('hush');
    await addDeadLetter(gateway, 'globex', url, 'HTTP 503');
    await link('Deliveries').click();
    await shows('HTTP 503');
    expect(await page.content()).not.toContain('hush');
    await button('Resend').click();
    await shows('No dead letters');
    await link('globex').click();
    await page.getByText('Remove…').click();
    await button('Remove').click();
    await shows('The address is removed, with 1 waiting message.');
  });

  it('goes to the search box on "/", and folds the filters on a phone', async () => {
    await open('partners');
    await page.keyboard.press('/');
    await page.keyboard.type(change.receipt);
    await page.keyboard.press('Enter');
    await page.waitForURL(`**/audit?id=${change.receipt}`);
    await page.setViewportSize({ width: 360, height: 800 });
    await page.reload();
    expect(await field('Any id').isVisible()).toBe(false);
    await page.getByText('Filters (1 set)').click();
    expect(await field('Any id').isVisible()).toBe(true);
  });

  it('has no axe finding and no sideways scrolling, wide in light and narrow in dark', async () => {
    await addDeadLetter(gateway, 'acme', `${gateway.origin}/replies`, markup);
    const paths = [
      '',
      'audit',
      `audit/${change.receipt}`,
      `audit/${fault.receipt}`,
      `history?entity=OrderLine&key=${order.id},1`,
    ];
    paths.push(
      'partners',
      'partners/acme',
      'deliveries',
      'operations',
      'operations/Orders/customerSave',
      'nowhere',
      'sign-in',
    );
    const findings = [];
    for (const path of paths) {
      await open(path);
      for (const [width, colorScheme] of [
        [1280, 'light'],
        [360, 'dark'],
      ]) {
        await page.setViewportSize({ width, height: 800 });
        await page.emulateMedia({ colorScheme });
        const found = await violationsOf(page);
        if (await overflowOf(page)) found.push('scrolls sideways');
        findings.push(...found.map((it) => `/${path} at ${width}: ${it}`));
      }
    }
    expect(findings).toEqual([]);
  });
});
