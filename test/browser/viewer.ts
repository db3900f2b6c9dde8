// Reads the viewer as a person does: by what is drawn.

/** Runs in the page. A lit arrow is named by the boxes that its two ends touch. */
function litIn(panel) {
  const boxes = [...panel.querySelectorAll('.state')].map((state) => ({
    path: state.dataset.state,
    box: state.querySelector('rect').getBBox(),
  }));
  const gap = ({ x, y }, { box }) =>
    Math.abs(Math.max(box.x - x, x - box.x - box.width, box.y - y, y - box.y - box.height));
  const at = (point) => boxes.toSorted((a, b) => gap(point, a) - gap(point, b))[0].path;
  return {
    states: [...panel.querySelectorAll('.state.plain[aria-current=true]')].map(
      (it) => it.dataset.state,
    ),
    arrows: [...panel.querySelectorAll('.arrow.lit')]
      .map((arrow) =>
        ['.line', '.head']
          .map((part) => at(arrow.querySelector(part).getPointAtLength(0)))
          .join(' > '),
      )
      .sort(),
    // biome-ignore lint/performance/useDomNodeTextContent: It must be the text as it is laid out.
    rules: [...panel.querySelectorAll('.rules li')].map(({ innerText }) =>
      innerText.replaceAll('\u200b', '').replace(/\s+/g, ' '),
    ),
  };
}

/** Runs in the page. Labels that cover each other, or do not fit what holds them. */
function flawsIn() {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const boxOf = (element) => element.getBoundingClientRect();
  const labels = all(
    '.track i, .mark, svg .state > text, .gutter > span, .gutter dt, .gutter dd, .gutter p, header > *, .tools > *',
  )
    .filter((label) => boxOf(label).width > 0)
    .map((label) => ({
      text: label.textContent,
      panel: label.closest('.lanes, .panel'),
      ...boxOf(label).toJSON(),
    }));
  const overlap = (a, b) =>
    a.panel === b.panel &&
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  const covered = labels.filter((a) => labels.some((b) => a !== b && overlap(a, b)));
  const sticksOut = (label) => {
    const [inner, outer] = [label, label.closest('.bar, .used, .left, .state, .track')].map((it) =>
      boxOf(it.matches('.state') ? it.querySelector('rect') : it),
    );
    return inner.width > 0 && (inner.left < outer.left - 1 || inner.right > outer.right + 1);
  };
  const clipped = [
    ...all('.track i, .mark, svg .state > text').filter(sticksOut),
    ...all('html, header, .tools, .tools > .note, .value, .mark, .rules, .why').filter(
      (it) => it.scrollWidth > it.clientWidth + 1 || it.scrollHeight > it.clientHeight + 1,
    ),
  ];
  const axis = document.querySelector('.axis .track');
  const pointerEnd = boxOf(axis).top + Number.parseFloat(getComputedStyle(axis, '::after').height);
  const struck = [
    ...all('.tick i').filter((label) => boxOf(label).top < pointerEnd),
    // The cursor passes behind these, so it must not show above and below them.
    ...all('.bar > i:not(:empty)').filter((it) => boxOf(it).height < boxOf(it.parentNode).height),
  ];
  return [
    ...struck.map((it) => `under the cursor: ${it.textContent}`),
    ...covered.map(({ text }) => `covered: ${text}`),
    ...clipped.map((it) => `cut off: ${it.textContent.slice(0, 80)}`),
  ];
}

export function viewerOf(page) {
  const rowsOf = (lane) =>
    page.$$eval(`${lane} [data-row]`, (rows) =>
      Object.fromEntries(
        rows.map((row) => [row.dataset.row, row.querySelector('.value').textContent]),
      ),
    );
  return {
    page,
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
    lit: (machine) => page.getByRole('region', { name: machine, exact: true }).evaluate(litIn),
    why: () => page.innerText('.why'),
    clock: () => page.innerText('output b'),
    /** The step in hand. */
    step: () => page.innerText('.steps [aria-current=true] .lines'),
    /** What the chosen peer's rows say at the cursor. */
    rows: () => rowsOf('.lane[aria-current=true]'),
    ownRows: () => rowsOf('.lane.own'),
    bars: (row) =>
      page.locator(`.lane[aria-current=true] [data-row="${row}"] i:not(:empty)`).allTextContents(),
    peers: () => page.locator('[data-peer] h3 button').allTextContents(),
    counts: () =>
      page.$$eval('[data-count]', (all) =>
        Object.fromEntries(
          all.map(({ dataset, textContent: text }) => [
            dataset.count,
            /^\d/.test(text) ? Number(text.replaceAll(',', '')) : text,
          ]),
        ),
      ),
    mark: (name) => page.getByRole('button', { name }).and(page.locator('.mark')).click(),
    flaws: () => page.evaluate(flawsIn),
  };
}
