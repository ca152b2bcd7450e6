//! A blind ghost canceller, so that sync and burst can be read under a strong echo.
//!
//! An echo repeats every edge of the signal at one delay and one relative size, whatever the
//! picture shows. So the slope of the signal is followed after each strong edge and divided by the
//! edge's own slope, and the weighted median over all edges is the impulse response of the path.
//! Its peaks may be echoes. Those are kept whose removal lowers the signal's total variation, as a
//! false one adds more edges than it removes. A recursive filter then subtracts them.

use crate::{
    Hertz, Seconds,
    dsp::{self, kernels},
};

/// Below this rate, samples are too far apart to follow an edge.
const SLOWEST: Hertz = Hertz(4e6);
/// Faster samples are averaged down for the search, to between this rate and twice it.
const SEARCH_RATE: Hertz = Hertz(13e6);
/// In microseconds.
const LONGEST_DELAY: f64 = 22.0;
/// The stretches that are searched for edges: how many, and their length in microseconds.
const STRETCHES: (usize, f64) = (48, 64.0);
/// Field blanking reaches this far from any line of it, and has this many lines with no picture.
const BLANKING: Seconds = Seconds(1e-3);
const CALM_STRETCHES: usize = 12;
/// The strongest edges of each stretch that are followed.
const EDGES: usize = 6;
/// A smaller echo disturbs neither sync nor burst enough to matter.
pub(super) const SMALLEST: f32 = 0.1;
/// How many echoes are cancelled.
const MOST_GHOSTS: usize = 3;
/// The sum of the echoes' sizes must stay below this, which keeps the filter stable.
const LARGEST: f32 = 0.8;

/// One echo.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ghost {
    /// In samples.
    delay: f64,
    /// Its signed size, as a share of the direct signal.
    size: f32,
}

impl Ghost {
    /// Whether it comes so soon that it may be only the ringing of an edge.
    pub(super) fn may_be_ringing(&self, rate: Hertz) -> bool {
        self.delay < Seconds::micro(0.7) * rate
    }
}

/// Each set of echoes that `samples` may have. A repeating picture can imitate an echo, so only the
/// sync that results can show which set is right.
pub(super) fn candidates(samples: &[f32], rate: Hertz) -> Vec<Vec<Ghost>> {
    if rate < SLOWEST {
        return Vec::new();
    }
    let factor = ((rate / SEARCH_RATE) as usize).max(1);
    let micro = Seconds::micro(1.0) * rate / factor as f64;
    let reach = (LONGEST_DELAY * micro) as usize;
    let slopes = slopes(samples, factor, micro);
    let noise = noise(slopes.iter().map(|(_, slope)| slope));
    let calmness = |(_, slope): &(usize, Vec<f32>)| variation(slope, noise).to_bits();

    // The calmest stretch lies in field blanking, if there is any, and so do the calmest around it.
    let calmest = slopes.iter().min_by_key(|stretch| calmness(stretch));
    let (centre, around) = (
        calmest.map_or(0, |(start, _)| *start),
        (BLANKING * rate) as usize,
    );
    let nearby = &samples[centre.saturating_sub(around)..samples.len().min(centre + around)];
    let mut calm = self::slopes(nearby, factor, micro);
    calm.sort_by_cached_key(calmness);
    calm.truncate(CALM_STRETCHES);
    let [slopes, calm] =
        [slopes, calm].map(|all| Vec::from_iter(all.into_iter().map(|(_, slope)| slope)));

    // Sync's edges are all alike. Weaker ones are noise or echoes, and would bias the median.
    let in_blanking = echoes(&calm, reach, 0.6);
    let peaks = echoes(&slopes, reach, 0.2);
    if peaks.is_empty() && in_blanking.is_empty() {
        return Vec::new();
    }

    let left_by = |ghosts: &[Ghost]| {
        let gain = gain(ghosts);
        let left = |slope: &Vec<f32>| variation(&cancel(slope, ghosts)[reach..], noise * gain);
        slopes.iter().map(left).sum::<f32>() / gain
    };
    let whole = left_by(&[]);

    // Matching pursuit: each set is the last one, and the echo that removes most of what is left.
    let add_best = |(left, ghosts): &(f32, Vec<Ghost>)| {
        let trials = peaks.iter().map(|&next| [&ghosts[..], &[next]].concat());
        let is_stable = |set: &Vec<Ghost>| set.iter().map(|g| g.size.abs()).sum::<f32>() < LARGEST;
        let tried = trials.filter(is_stable).map(|set| (left_by(&set), set));
        let best = tried.min_by(|a, b| a.0.total_cmp(&b.0));
        best.filter(|best| best.0 < 0.97 * left)
    };
    let pursuit = std::iter::successors(add_best(&(whole, Vec::new())), add_best);
    let mut sets: Vec<Vec<Ghost>> = pursuit.take(MOST_GHOSTS).map(|(_, set)| set).collect();
    // A picture can hide an echo, or be made smoother by it.
    let alone = in_blanking.into_iter().map(|ghost| vec![ghost]);
    sets.extend(
        alone
            .filter(|set| left_by(set) < 1.5 * whole)
            .take(MOST_GHOSTS),
    );
    for ghost in sets.iter_mut().flatten() {
        ghost.delay *= factor as f64;
    }
    sets
}

/// Slopes under this, about two standard deviations, are noise or texture.
fn noise<'a>(slopes: impl IntoIterator<Item = &'a Vec<f32>>) -> f32 {
    let sizes = slopes.into_iter().flatten().step_by(16);
    3.0 * dsp::median(sizes.map(|slope| slope.abs().into())).unwrap_or(0.0) as f32
}

/// What the echoes multiply a steady level by.
fn gain(ghosts: &[Ghost]) -> f32 {
    1.0 + ghosts.iter().map(|ghost| ghost.size).sum::<f32>()
}

/// The total variation of a signal that has this slope, without what is smaller than `noise`.
fn variation(slope: &[f32], noise: f32) -> f32 {
    slope.iter().map(|s| (s.abs() - noise).max(0.0)).sum()
}

/// `samples` without `ghosts`. A steady level stays as it is.
pub(super) fn cancel(samples: &[f32], ghosts: &[Ghost]) -> Vec<f32> {
    let gain = gain(ghosts);
    // Each delay falls between samples, and is shared among four by cubic interpolation.
    let taps = ghosts.iter().flat_map(|ghost| {
        (0..4).map(move |tap| {
            let unit = std::array::from_fn(|other| f64::from(other == tap));
            let weight = dsp::cubic(unit, ghost.delay.fract()) as f32;
            (ghost.delay as usize + tap - 1, ghost.size * weight)
        })
    });
    let taps: Vec<(usize, f32)> = taps.collect();
    let delays = || taps.iter().map(|&(delay, _)| delay);
    let (shortest, longest) = (
        delays().min().unwrap_or(usize::MAX),
        delays().max().unwrap_or(0),
    );
    let mut direct = vec![samples.first().copied().unwrap_or(0.0); longest];
    direct.extend(samples.iter().map(|sample| gain * sample));
    // No output within one shortest delay depends on another, so they are made together.
    for start in (longest..direct.len()).step_by(shortest) {
        let (done, rest) = direct.split_at_mut(start);
        let len = shortest.min(rest.len());
        for &(delay, weight) in &taps {
            for (out, earlier) in rest[..len].iter_mut().zip(&done[start - delay..]) {
                *out -= weight * earlier;
            }
        }
    }
    direct.drain(..longest);
    direct
}

/// The starts and slopes of stretches spread over `samples`. A slope has `micro` means of `factor`
/// samples a microsecond.
fn slopes(samples: &[f32], factor: usize, micro: f64) -> Vec<(usize, Vec<f32>)> {
    // This window removes the subcarrier, and still parts an echo at 0.5 µs from its edge.
    let window = dsp::hann((0.6 * micro).round() as usize);
    let line = (STRETCHES.1 * micro) as usize * factor;
    let len = line + ((LONGEST_DELAY * micro) as usize + window.len() + 2) * factor;
    let stride = (samples.len().saturating_sub(len) / STRETCHES.0).max(line);
    (samples.windows(len).enumerate().step_by(stride))
        .map(|(start, stretch)| {
            (
                start,
                slope(&kernels::run_means(stretch, factor, 1.0), &window),
            )
        })
        .collect()
}

/// The echoes, up to a delay of `reach`, that the strongest edges of `slopes` have in common. An
/// edge counts if it has this `share` of the steepest in its stretch.
fn echoes(slopes: &[Vec<f32>], reach: usize, share: f32) -> Vec<Ghost> {
    let edges: Vec<&[f32]> = (slopes.iter())
        .flat_map(|slope| {
            strongest(&slope[..slope.len() - reach], share)
                .map(move |edge| &slope[edge..edge + reach])
        })
        .collect();
    // Five standard errors of the response.
    let total: f32 = edges.iter().map(|edge| edge[0].abs()).sum();
    let by_chance = 3.0 * noise(slopes) * (edges.len() as f32).sqrt() / total;
    peaks(&impulse_response(&edges, reach), SMALLEST.max(by_chance))
}

/// The response at each delay up to `reach`. It is 1 at no delay, and is given as 0 wherever it is
/// under half of [`SMALLEST`].
fn impulse_response(edges: &[&[f32]], reach: usize) -> Vec<f32> {
    let half: f32 = edges.iter().map(|edge| edge[0].abs()).sum::<f32>() / 2.0;

    // A weighted vote shows where the median is near zero, which saves nearly all of the sorting.
    let mut votes = vec![[0.0f32; 2]; reach];
    for edge in edges {
        let (weight, scale) = (edge[0].abs(), edge[0].recip());
        for ([above, below], later) in votes.iter_mut().zip(*edge) {
            *above += weight * f32::from(later * scale > SMALLEST / 2.0);
            *below += weight * f32::from(later * scale < -SMALLEST / 2.0);
        }
    }
    let median = |delay: usize| {
        let ratio = |edge: &&[f32]| (edge[delay] / edge[0], edge[0].abs());
        let mut ratios: Vec<(f32, f32)> = edges.iter().map(ratio).collect();
        ratios.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut passed = 0.0;
        ratios.into_iter().find_map(|(ratio, weight)| {
            passed += weight;
            (passed >= half).then_some(ratio)
        })
    };
    let value = |(delay, [above, below]): (usize, [f32; 2])| match above.max(below) > half {
        true => median(delay).unwrap_or(0.0),
        false => 0.0,
    };
    votes.into_iter().enumerate().map(value).collect()
}

/// The central difference of `values`, smoothed by `window`.
fn slope(values: &[f32], window: &[f32]) -> Vec<f32> {
    let mut slope = vec![0.0; values.len() - window.len() - 1];
    for (shift, weight) in window.iter().enumerate() {
        let pairs = values[shift..].iter().zip(&values[shift + 2..]);
        for (sum, (before, after)) in slope.iter_mut().zip(pairs) {
            *sum += weight * (after - before);
        }
    }
    slope
}

/// The places of the steepest edges. None is under this `share` of the first.
fn strongest(slope: &[f32], share: f32) -> impl Iterator<Item = usize> + use<> {
    let size = |index: usize| slope[index].abs();
    let least = share * kernels::highest(slope).max(-kernels::lowest(slope));
    let mut edges: Vec<usize> = (1..slope.len() - 1)
        .filter(|&n| size(n) > least && size(n) > size(n - 1) && size(n) >= size(n + 1))
        .collect();
    edges.sort_unstable_by(|&a, &b| size(b).total_cmp(&size(a)));
    edges.into_iter().take(EDGES)
}

/// The echoes in a response. The direct edge is its first lobe, and each later lobe is one echo.
fn peaks(response: &[f32], least: f32) -> Vec<Ghost> {
    let mut ghosts = Vec::new();
    // The lowest response since the last peak. The slow tail of a long cable never dips.
    let mut valley = f32::MAX;
    for (before, values) in response.windows(3).enumerate() {
        let [left, peak, right] = [0, 1, 2].map(|n| values[n] * values[1].signum());
        valley = valley.min(left.max(0.0));
        if peak > left && peak >= right && peak >= least && valley < 0.7 * peak && before > 0 {
            // The vertex of the parabola through the three values.
            let shift = 0.5 * (left - right) / (left - 2.0 * peak + right);
            ghosts.push(Ghost {
                delay: (before + 1) as f64 + f64::from(shift),
                size: (peak - 0.25 * (left - right) * shift).copysign(values[1]),
            });
            valley = peak;
        }
    }
    // The filter's nearest tap must lie in the past.
    ghosts.retain(|ghost| ghost.delay >= 2.0 && ghost.size.abs() < LARGEST);
    ghosts
}
