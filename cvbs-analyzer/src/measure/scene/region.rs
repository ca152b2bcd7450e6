//! Connected components of a picture.

use std::ops::Range;

use super::plane::{Area, Plane};

/// A row, and adjacent columns of it.
pub(super) type Span = (usize, Range<usize>);

/// A connected set of pixels, from the top. It is never empty.
#[derive(Clone, Debug)]
pub(super) struct Region(pub(super) Vec<Span>);

impl Region {
    pub(super) fn pixels(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (self.0.iter()).flat_map(|(y, columns)| columns.clone().map(move |x| (x, *y)))
    }

    pub(super) fn size(&self) -> usize {
        self.0.iter().map(|(_, columns)| columns.len()).sum()
    }

    pub(super) fn bounds(&self) -> Area {
        Area::enclosing((self.0.iter()).flat_map(|(y, run)| [(run.start, *y), (run.end - 1, *y)]))
    }
}

impl Plane {
    /// The connected components of the pixels whose values are `wanted`. Diagonal pixels are connected.
    pub(super) fn regions(&self, wanted: impl Fn(f32) -> bool) -> Vec<Region> {
        fn root(parents: &mut [usize], mut run: usize) -> usize {
            while parents[run] != run {
                parents[run] = parents[parents[run]];
                run = parents[run];
            }
            run
        }
        // Union-find over the runs of each row.
        let (mut runs, mut parents, mut above) = (Vec::<Span>::new(), Vec::new(), 0);
        for y in 0..self.height {
            let (first, mut x) = (runs.len(), 0);
            for alike in self.row(y).chunk_by(|&a, &b| wanted(a) == wanted(b)) {
                let columns = x..x + alike.len();
                x = columns.end;
                if !wanted(alike[0]) {
                    continue;
                }
                parents.push(runs.len());
                while above < first && runs[above].1.end < columns.start {
                    above += 1;
                }
                for other in (above..first).take_while(|&other| runs[other].1.start <= x) {
                    let joined = root(&mut parents, other);
                    parents[joined] = runs.len();
                }
                runs.push((y, columns));
            }
            above = first;
        }
        let mut regions = vec![Vec::new(); runs.len()];
        for (index, run) in runs.into_iter().enumerate() {
            regions[root(&mut parents, index)].push(run);
        }
        regions.retain(|runs| !runs.is_empty());
        regions.into_iter().map(Region).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(18), ..ProptestConfig::default() })]

        #[test]
        fn regions_are_what_a_flood_fill_gives(bits in vec(proptest::bool::weighted(0.4), 120)) {
            let plane = Plane::new(12, 10, |x, y| bits[12 * y + x].into());
            let regions = plane.regions(|value| value > 0.0);
            prop_assert_eq!(regions.iter().map(Region::size).sum::<usize>() as f32, plane.values.iter().sum::<f32>());
            for region in regions {
                let (mut filled, mut next): (Vec<_>, _) = (region.pixels().take(1).collect(), 0);
                while let Some(&pixel) = filled.get(next) {
                    let new = plane.near(pixel, 1).pixels().filter(|at| plane[*at] > 0.0 && !filled.contains(at));
                    filled.extend(new.collect::<Vec<_>>());
                    next += 1;
                }
                filled.sort_by_key(|&(x, y)| (y, x));
                prop_assert_eq!(region.pixels().collect::<Vec<_>>(), filled);
            }
        }
    }
}
