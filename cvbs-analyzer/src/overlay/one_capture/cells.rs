//! Gives each cell its state, from the tests of borders and of vertical strokes.

use std::collections::VecDeque;

use super::{
    confidence::Confidence, evidence::Evidence, hypothesis::Hypothesis, locate::Detection,
    proposal, screen::Screen, upright,
};
use crate::overlay::{
    findings::{State, Stroke},
    grid::Direction,
};

/// The log-likelihood ratio that proves a change to the bitmap, when the scene is plain.
const THRESHOLD: f32 = 10.0;
/// A change with a lower ratio than this is ignored.
const LEAST_LOG_RATIO: f32 = 2.0;
/// The mean contrast at which a stroke would be noticed.
const NOTICED: f32 = 2.0;
/// A cell is seen if the borders near it have this log-likelihood ratio in total, and on average.
const SHOWN: [f32; 2] = [5.0, 0.8];
/// A patch that reaches the edge of the picture, and is this many cells from its core to its
/// outside, is taken for part of the scene, such as a colour bar or a clipped sky.
const BULK: usize = 4;

impl State {
    /// The state of a cell that seems to differ from the programmed one.
    fn changed(drawn: bool, confidence: Confidence) -> Self {
        match (drawn, confidence) {
            (true, Confidence::Proven) => Self::Missing,
            (true, Confidence::Likely) => Self::Doubtful,
            (true, Confidence::Possible) => Self::Hidden,
            (false, Confidence::Proven) => Self::Extra,
            (false, Confidence::Likely) => Self::Suspect,
            (false, Confidence::Possible) => Self::Blind,
        }
    }
}

/// The cells of `added` that belong to thick patches at the edge of the picture.
fn background(evidence: &Evidence, added: &[bool], found: &[bool]) -> Vec<bool> {
    let grid = evidence.grid;
    let around = |cell| grid.around(cell, BULK, BULK);
    let is_core = |cell: usize| added[cell] && around(cell).all(|n| found[n] || !evidence.shows(n));
    let mut background = vec![false; grid.len()];
    let cores = (0..grid.len()).map(|cell| is_core(cell) && evidence.shows(cell));
    for group in grid.groups(cores.collect()) {
        let cells = || group.iter().flat_map(|&cell| around(cell));
        if cells().any(|cell| !evidence.shows(cell)) {
            cells().for_each(|cell| background[cell] = added[cell]);
        }
    }
    background
}

/// For each cell, how sure the borders make it that the cell differs from the programmed one.
fn changes(evidence: &Evidence) -> Vec<Option<Confidence>> {
    let grid = evidence.grid;
    let mut confidences = vec![None; grid.len()];
    let mut found = proposal::propose(evidence);

    let changed = |found: &[bool], to: bool| -> Vec<bool> {
        let is_changed = |cell: usize| found[cell] == to && grid.drawn[cell] != to;
        (0..grid.len())
            .map(|cell| is_changed(cell) && evidence.shows(cell))
            .collect()
    };
    let mut added = changed(&found, true);
    for (cell, is_background) in background(evidence, &added, &found).into_iter().enumerate() {
        if is_background {
            (added[cell], confidences[cell]) = (false, Some(Confidence::Possible));
        }
    }
    let groups = [grid.groups(changed(&found, false)), grid.groups(added)].concat();
    let hypotheses: Vec<_> = (groups
        .iter()
        .map(|group| Hypothesis::new(evidence, &mut found, group)))
    .collect();

    // A scene with many shapes that almost pass is likelier to have one that passes, so the
    // threshold rises with their number.
    let is_near_miss = |hypothesis: &&Hypothesis| {
        hypothesis.log_ratio > LEAST_LOG_RATIO && !hypothesis.is_artwork(2.0 * THRESHOLD)
    };
    let clutter = (1.0 + hypotheses.iter().filter(is_near_miss).count() as f32).ln();
    let gap_threshold = THRESHOLD * (1.0 + 0.3 * clutter);
    let threshold = THRESHOLD * (1.2 + clutter);
    let holds = |group: &[usize], hypothesis: &Hypothesis| {
        hypothesis.is_artwork(threshold)
            || (grid.drawn[group[0]] && hypothesis.is_gap(gap_threshold))
    };
    let mut bitmap = grid.drawn.clone();
    let flip =
        |bitmap: &mut [bool], group: &[usize]| group.iter().for_each(|&cell| bitmap[cell] ^= true);
    let changes = || groups.iter().zip(&hypotheses);
    for (group, _) in changes().filter(|(group, hypothesis)| holds(group, hypothesis)) {
        flip(&mut bitmap, group);
    }
    for (group, hypothesis) in changes() {
        let drawn = grid.drawn[group[0]];
        // Each change is tested again without the changes that were rejected.
        let taken = bitmap[group[0]] != drawn;
        let stands = taken && holds(group, &Hypothesis::new(evidence, &mut bitmap, group));
        if taken && !stands {
            flip(&mut bitmap, group);
        }
        let confidence = match () {
            () if stands => Confidence::Proven,
            () if taken || hypothesis.may_be_artwork(threshold) => Confidence::Likely,
            () if hypothesis.log_ratio > LEAST_LOG_RATIO
                || (drawn && hypothesis.programmed_log_ratio > 0.0) =>
            {
                Confidence::Possible
            }
            () => continue,
        };
        group
            .iter()
            .for_each(|&cell| confidences[cell] = Some(confidence));
    }
    confidences
}

/// Whether a stroke, or a hole, would show at a cell.
fn has_contrast(evidence: &Evidence, cell: usize) -> bool {
    let near = evidence.grid.around(cell, 2, 2);
    let borders =
        near.flat_map(|cell| Direction::BOTH.map(|direction| evidence.border(cell, direction)));
    let margins = borders.flatten().map(|border| border.contrast - NOTICED);
    margins.sum::<f32>() > 0.0
}

/// How to judge a drawn cell that is far from any border.
#[derive(Clone, Copy)]
enum Inside {
    /// By the nearest cell that is near a border.
    AsOutline,
    /// By whether a hole there would show, for when much of the scene shows through.
    ByContrast,
}

/// Whether each drawn cell makes a difference to the picture.
fn visible(evidence: &Evidence, bitmap: &[bool], inside: Inside) -> Vec<Option<bool>> {
    let grid = evidence.grid;
    let mut support = vec![[0.0; 2]; grid.len()];
    for (cell, direction) in
        (0..grid.len()).flat_map(|cell| Direction::BOTH.map(|direction| (cell, direction)))
    {
        if let Some(next) = grid
            .next(cell, direction)
            .filter(|&next| bitmap[next] != bitmap[cell])
            && let Some(log_ratio) = evidence.support(bitmap, cell, direction)
        {
            let [sum, count] = &mut support[if bitmap[cell] { cell } else { next }];
            (*sum, *count) = (*sum + log_ratio, *count + 1.0);
        }
    }
    let near_borders = |cell: usize| {
        let [sum, count] = [0, 1].map(|n| {
            grid.around(cell, 3, 3)
                .map(|at| support[at][n])
                .sum::<f32>()
        });
        (count > 0.0).then(|| sum >= SHOWN[0].max(SHOWN[1] * count))
    };
    let mut visible: Vec<_> = (0..grid.len())
        .map(|cell| bitmap[cell].then(|| near_borders(cell)).flatten())
        .collect();
    let mut queue: VecDeque<_> = (0..grid.len()).filter(|&n| visible[n].is_some()).collect();
    while let Some(cell) = queue.pop_front() {
        for next in grid.around(cell, 1, 1) {
            if bitmap[next] && visible[next].is_none() {
                visible[next] = match inside {
                    Inside::AsOutline => visible[cell],
                    Inside::ByContrast => Some(has_contrast(evidence, next)),
                };
                queue.push_back(next);
            }
        }
    }
    visible
}

/// The state of every cell of the grid, and the vertical strokes that were considered.
pub(super) fn classify(screen: &Screen, detection: &Detection) -> (Vec<State>, Vec<Stroke>) {
    let (evidence, grid) = (&detection.evidence, detection.evidence.grid);
    let on_screen = |confidences: &[Option<Confidence>]| -> Vec<bool> {
        let is_drawn =
            |cell: usize| grid.drawn[cell] != (confidences[cell] == Some(Confidence::Proven));
        (0..grid.len()).map(is_drawn).collect()
    };
    let mut confidences = changes(evidence);
    // If the outline is plainly absent, its cells are missing. The minimum cut can miss this,
    // because a faint overlay on the whole picture has no outline either.
    if detection.votes.are_against() {
        let shown = visible(evidence, &grid.drawn, Inside::AsOutline);
        for cell in (0..grid.len()).filter(|&cell| shown[cell] == Some(false)) {
            if has_contrast(evidence, cell) {
                confidences[cell] = Some(Confidence::Proven);
            }
        }
    }
    let uprights = upright::compare(screen, grid, &evidence.model, &on_screen(&confidences));
    for (confidence, other) in confidences.iter_mut().zip(uprights.confidences) {
        *confidence = other.max(*confidence);
    }
    let inside = match evidence.model.opacity[0] > 0.5 {
        true => Inside::AsOutline,
        false => Inside::ByContrast,
    };
    let visible = visible(evidence, &on_screen(&confidences), inside);
    let state = |cell: usize| match (grid.drawn[cell], evidence.shows(cell), confidences[cell]) {
        (false, false, _) => State::Clear,
        (true, false, _)
            if screen
                .view
                .is_on_screen(grid, evidence.model.placement, cell) =>
        {
            State::Uncaptured
        }
        (true, false, _) => State::OffScreen,
        (drawn, true, Some(confidence)) => State::changed(drawn, confidence),
        (true, true, None) if visible[cell] == Some(true) => State::Seen,
        (true, true, None) => State::Hidden,
        (false, true, None) if uprights.blind[cell] || !has_contrast(evidence, cell) => {
            State::Blind
        }
        (false, true, None) => State::Clear,
    };
    ((0..grid.len()).map(state).collect(), uprights.strokes)
}
