import { existsSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import axe from 'axe-core';
import { chromium } from 'playwright-core';

const executablePath = [
  process.env.SOAPGATE_TEST_CHROMIUM,
  '/usr/bin/chromium',
  '/usr/bin/google-chrome',
  chromium.executablePath(),
].find((path) => path && existsSync(path));

export const lacksChromium = executablePath
  ? undefined
  : 'Chromium is not installed; SOAPGATE_TEST_CHROMIUM can name it';

export function launchBrowser() {
  return chromium.launch({ executablePath });
}

/** What axe finds on the page, of any impact. */
export async function violationsOf(page) {
  await page.evaluate(`if (!window.axe) { ${axe.source} }`);
  const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'], preload: false })");
  return violations.map(({ id, impact, nodes }) => `${impact} ${id}: ${nodes[0].html.slice(0, 200)}`);
}

export function overflowOf(page) {
  return page.evaluate(
    'Math.max(0, document.documentElement.scrollWidth - document.documentElement.clientWidth)',
  );
}

export async function downloadOf(page, press) {
  const [download] = await Promise.all([page.waitForEvent('download'), press()]);
  return text(await download.createReadStream());
}

/** Two ways to work a page: with the mouse, and with nothing but Tab, Enter and typing. */
export const hands = {
  mouse: () => ({ press: (control) => control.click(), type: (control, value) => control.fill(value) }),
  keyboard(page) {
    async function reach(control) {
      await page.waitForLoadState();
      const element = await control.elementHandle();
      for (let presses = 0; presses < 120; presses++) {
        if (await element.evaluate((it) => it.matches(':focus-visible'))) return;
        await page.keyboard.press('Tab');
      }
      throw new Error(`Tab does not reach ${control}`);
    }
    return {
      press: (control) => reach(control).then(() => page.keyboard.press('Enter')),
      type: (control, value) => reach(control).then(() => page.keyboard.type(value)),
    };
  },
};
