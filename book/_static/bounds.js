// The paper's bounds, for the calculator: bisection on its polynomials, summed term by term.
//
// With t = 1 − e, divide each polynomial by its leading term C(N, k) t^(N − k), and write
//
//     r(i) = C(i, k) t^(i − N) / C(N, k),
//     below = r(k) + … + r(N − 1),    above = r(N + 1) + … + r(4N).
//
// The risks e that a bound allows are then those with
//
//     Theorem 1, equation (2):             below ≤ N / β,
//     Theorem 2, equations (5) and (6):    below / 2 + above / 6 ≤ N / β.
//
// Both hold at e = k / N, where no r(i) exceeds 1, so a bisection starts from there.
const { scenarioBounds, scenariosNeeded } = (() => {
  // A root moves outward by both amounts. The first is ten times the library's margin, and the
  // second covers the rounding of 1 − e, so that no bound is tighter here than it is there.
  const RELATIVE_MARGIN = 1e-9, ABSOLUTE_MARGIN = 1e-14;
  // The library may give 0 for a lower end that is barely positive, so this gives 0 a little sooner.
  const LEAST_LOWER = 1e-7;
  const BISECTIONS = 52;  // They leave less than the absolute margin between the two ends.
  // The terms rise and then fall. After one this small, the others cannot change the sum.
  const NEGLIGIBLE = 1e-24;

  // A sum that overflows is infinite, which compares as it should.
  function below(t, k, n) {
    let sum = 0;
    for (let i = n, term = 1; i > k && term > sum * NEGLIGIBLE; i--) {
      term *= (i - k) / (i * t);
      sum += term;
    }
    return sum;
  }

  function above(t, k, n) {
    let sum = 0;
    for (let i = n + 1, term = 1; i <= 4 * n && term > sum * NEGLIGIBLE; i++) {
      term *= (i * t) / (i - k);
      sum += term;
    }
    return sum;
  }

  // Where `allows` turns false, on the way from `inside` to `outside`. The outer end is returned.
  function bisect(allows, inside, outside) {
    for (let step = 0; step < BISECTIONS; step++) {
      const middle = (inside + outside) / 2;
      if (allows(1 - middle)) inside = middle;
      else outside = middle;
    }
    return outside;
  }

  const margin = e => e * RELATIVE_MARGIN + ABSOLUTE_MARGIN;
  const raised = e => Math.min(e + margin(e), 1);
  const lowered = e => (e < LEAST_LOWER ? 0 : e - margin(e));

  function scenarioBounds(k, n, beta) {
    const theorem1 = t => below(t, k, n) <= n / beta;
    const theorem2 = t => below(t, k, n) / 2 + above(t, k, n) / 6 <= n / beta;
    return {
      bound: raised(bisect(theorem1, k / n, 1)),
      lower: lowered(bisect(theorem2, k / n, 0)),
      upper: raised(bisect(theorem2, k / n, 1)),
    };
  }

  // The least count that the failures among n scenarios stay within, nine times in ten.
  function likelyFailures(n, share) {
    // Each chance is relative to that of the likeliest count, so that none overflows.
    const mode = Math.floor((n + 1) * share), odds = share / (1 - share);
    const fewer = [], more = [];
    for (let i = mode, chance = 1; i > 0 && chance > NEGLIGIBLE; i--) {
      fewer.push((chance *= i / ((n - i + 1) * odds)));
    }
    for (let i = mode, chance = 1; i < n && chance > NEGLIGIBLE; i++) {
      more.push((chance *= ((n - i) * odds) / (i + 1)));
    }
    const chances = [...fewer.reverse(), 1, ...more];
    let left = 0.9 * chances.reduce((sum, chance) => sum + chance);
    return mode - fewer.length + chances.findIndex(chance => (left -= chance) <= 0);
  }

  // The least N at which Theorem 1 certifies `risk` for the likely complexity k, or null above `most`.
  // A larger N brings more failures, so N is raised until it suffices for its own k.
  function scenariosNeeded(risk, support, share, beta, most) {
    const t = 1 - Math.max(risk - margin(risk), 0);
    for (let n = support + 1; n <= most; ) {
      const k = support + likelyFailures(n, share);
      let enough = Math.max(n, k);
      for (let sum = below(t, k, enough); sum <= enough / beta && enough <= most; ) {
        enough++;
        sum = ((sum + 1) * (enough - k)) / (enough * t);  // It is `below` for one more scenario.
      }
      if (enough === n) return { n, k };
      n = enough;
    }
    return null;
  }

  return { scenarioBounds, scenariosNeeded };
})();
