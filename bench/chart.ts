import { short } from './figures.js';

const [panelWidth, labelWidth, barWidth, rowHeight] = [420, 140, 200, 22];

function panel([workload, rates], index) {
  const rows = Object.entries(rates);
  const most = Math.max(...Object.values(rates));
  const bars = rows.map(([name, rate], row) => {
    const [y, width] = [30 + row * rowHeight, Math.max(1, Math.round((rate / most) * barWidth))];
    const fill = name.startsWith('soapgate') ? '#0b6bcb' : '#9aa4b1';
    return `<text x="${labelWidth - 8}" y="${y + 12}" text-anchor="end">${name}</text><rect x="${labelWidth}" y="${y}" width="${width}" height="16" rx="2" fill="${fill}"/><text x="${labelWidth + width + 6}" y="${y + 12}">${short(rate)}</text>`;
  });
  const [x, y] = [(index % 2) * panelWidth, 10 + (index >> 1) * (45 + rows.length * rowHeight)];
  const title = `<text x="${labelWidth}" y="18"><tspan font-weight="bold">${workload}</tspan>, requests a second</text>`;
  return `<g transform="translate(${x} ${y})">${[title, ...bars].join('\n')}</g>`;
}

/** A bar chart for each workload, as SVG. */
export function chart(rates) {
  const panels = Object.entries(rates);
  const height = 15 + Math.ceil(panels.length / 2) * (45 + Object.keys(panels[0][1]).length * rowHeight);
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${2 * panelWidth} ${height}" font-family="sans-serif" font-size="13" fill="#1f2933">
<rect width="100%" height="100%" fill="#fff"/>
${panels.map(panel).join('\n')}
</svg>\n`;
}
