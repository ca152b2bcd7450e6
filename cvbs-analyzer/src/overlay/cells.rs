//! The verdict on each cell.

use std::collections::VecDeque;

use super::{
    belief::Belief,
    case::Case,
    evidence::Evidence,
    grid::{Grid, Way},
    locate::Sighting,
    proposal,
    screen::Screen,
    upright,
};

/// What a change to the bitmap must save to be believed, when the scene is plain.
const PROOF: f32 = 10.0;
/// A change that saves less than this is passed over.
const HINT: f32 = 2.0;
/// The mean contrast at which a stroke would be noticed.
const NOTICED: f32 = 2.0;
/// The support that the borders near a cell must have in all, and on average, to show that cell.
const SHOWN: [f32; 2] = [5.0, 0.8];
/// A patch that reaches the edge of the picture, and is this many cells from its core to its
/// outside, is taken for part of the scene: a colour bar, or a burnt-out sky.
const BULK: usize = 4;

/// What became of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Neither programmed nor seen.
    Clear,
    Seen,
    Missing,
    Extra,
    /// Programmed, but the picture would look much the same without it.
    Hidden,
    /// Programmed, but on lines that the capture lacks.
    Uncaptured,
    /// Programmed, but in blanking or at its edge.
    OffScreen,
    /// Programmed. It looks missing, but the scene could look so too.
    Doubtful,
    /// Not programmed. It looks drawn, but the scene could look so too.
    Suspect,
    /// Not programmed, and the picture would look much the same if it were drawn.
    Blind,
}

impl State {
    /// Of a cell that seems to be otherwise than programmed.
    fn changed(drawn: bool, belief: Belief) -> Self {
        match (drawn, belief) {
            (true, Belief::Proven) => Self::Missing,
            (true, Belief::Likely) => Self::Doubtful,
            (true, Belief::Possible) => Self::Hidden,
            (false, Belief::Proven) => Self::Extra,
            (false, Belief::Likely) => Self::Suspect,
            (false, Belief::Possible) => Self::Blind,
        }
    }
}

/// The cells of `added` that belong to thick patches at the edge of the picture.
fn scenery(evidence: &Evidence, added: &[bool], found: &[bool]) -> Vec<bool> {
    let grid = evidence.grid;
    let around = |cell| grid.around(cell, BULK, BULK);
    let is_core = |cell: usize| added[cell] && around(cell).all(|n| found[n] || !evidence.shows(n));
    let mut scenery = vec![false; grid.len()];
    let cores = (0..grid.len()).map(|cell| is_core(cell) && evidence.shows(cell));
    for group in grid.groups(cores.collect()) {
        let cells = || group.iter().flat_map(|&cell| around(cell));
        if cells().any(|cell| !evidence.shows(cell)) {
            cells().for_each(|cell| scenery[cell] = added[cell]);
        }
    }
    scenery
}

/// How sure the borders make it that each cell is otherwise than programmed.
fn changes(evidence: &Evidence) -> Vec<Option<Belief>> {
    let grid = evidence.grid;
    let mut beliefs = vec![None; grid.len()];
    let mut found = proposal::propose(evidence);

    let changed = |found: &[bool], to: bool| -> Vec<bool> {
        let is_changed = |cell: usize| found[cell] == to && grid.drawn[cell] != to;
        (0..grid.len())
            .map(|cell| is_changed(cell) && evidence.shows(cell))
            .collect()
    };
    let mut added = changed(&found, true);
    for (cell, is_scenery) in scenery(evidence, &added, &found).into_iter().enumerate() {
        if is_scenery {
            (added[cell], beliefs[cell]) = (false, Some(Belief::Possible));
        }
    }
    let groups = [grid.groups(changed(&found, false)), grid.groups(added)].concat();
    let cases: Vec<_> = (groups
        .iter()
        .map(|group| Case::new(evidence, &mut found, group)))
    .collect();

    // The more near misses a scene gives, the better its best imitation of an overlay will be.
    let is_near_miss = |case: &&Case| case.saving > HINT && !case.is_artwork(2.0 * PROOF);
    let clutter = (1.0 + cases.iter().filter(is_near_miss).count() as f32).ln();
    let gap_proof = PROOF * (1.0 + 0.3 * clutter);
    let proof = PROOF * (1.2 + clutter);
    let holds = |group: &[usize], case: &Case| {
        // Any glint can pass for a speck.
        let speck = if group.len() < 4 {
            1.0 + 0.1 * clutter
        } else {
            1.0
        };
        case.is_artwork(speck * proof) || (grid.drawn[group[0]] && case.is_gap(gap_proof))
    };
    let mut bitmap = grid.drawn.clone();
    let flip =
        |bitmap: &mut [bool], group: &[usize]| group.iter().for_each(|&cell| bitmap[cell] ^= true);
    let changes = || groups.iter().zip(&cases);
    for (group, _) in changes().filter(|(group, case)| holds(group, case)) {
        flip(&mut bitmap, group);
    }
    for (group, case) in changes() {
        let drawn = grid.drawn[group[0]];
        // A change must not lean on others that have been thrown out.
        let taken = bitmap[group[0]] != drawn;
        let stands = taken && holds(group, &Case::new(evidence, &mut bitmap, group));
        if taken && !stands {
            flip(&mut bitmap, group);
        }
        let belief = match () {
            () if stands => Belief::Proven,
            () if taken || case.may_be_artwork(proof) => Belief::Likely,
            () if case.saving > HINT || (drawn && case.programmed_saving > 0.0) => Belief::Possible,
            () => continue,
        };
        group.iter().for_each(|&cell| beliefs[cell] = Some(belief));
    }
    beliefs
}

/// Whether a stroke, or a hole, would show at a cell.
fn has_contrast(evidence: &Evidence, cell: usize) -> bool {
    let near = evidence.grid.around(cell, 2, 2);
    let borders = near.flat_map(|cell| Way::BOTH.map(|way| evidence.border(cell, way)));
    let margins = borders.flatten().map(|border| border.contrast - NOTICED);
    margins.sum::<f32>() > 0.0
}

/// The share of the picture beside the overlay in which extra cells would not show.
pub(super) fn blind_share(evidence: &Evidence, states: &[State]) -> f64 {
    let grid = evidence.grid;
    let clear = (0..grid.len()).filter(|&cell| evidence.shows(cell) && !grid.drawn[cell]);
    let blind = states.iter().filter(|&&state| state == State::Blind);
    blind.count() as f64 / clear.count().max(1) as f64
}

/// How to judge a drawn cell that is far from any border.
#[derive(Clone, Copy)]
enum Inside {
    /// By the nearest cell that isn't.
    AsOutline,
    /// By whether a hole there would show, for when much of the scene shows through.
    ByContrast,
}

/// Whether each drawn cell makes a difference to the picture.
fn visible(evidence: &Evidence, bitmap: &[bool], inside: Inside) -> Vec<Option<bool>> {
    let grid = evidence.grid;
    let mut support = vec![[0.0; 2]; grid.len()];
    for (cell, way) in (0..grid.len()).flat_map(|cell| Way::BOTH.map(|way| (cell, way))) {
        if let Some(next) = grid
            .next(cell, way)
            .filter(|&next| bitmap[next] != bitmap[cell])
            && let Some(saving) = evidence.support(bitmap, cell, way)
        {
            let [sum, count] = &mut support[if bitmap[cell] { cell } else { next }];
            (*sum, *count) = (*sum + saving, *count + 1.0);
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

fn is_on_screen(screen: &Screen, evidence: &Evidence, grid: &Grid, cell: usize) -> bool {
    let place = evidence.look.place;
    screen.columns().contains(&place.shown(grid.middle(cell)))
        && (grid.rows(cell)).all(|row| screen.rows().contains(&(row + place.down)))
}

/// The state of every cell of the grid.
pub(super) fn judge(screen: &Screen, sighting: &Sighting) -> Vec<State> {
    let (evidence, grid) = (&sighting.evidence, sighting.evidence.grid);
    let on_screen = |beliefs: &[Option<Belief>]| -> Vec<bool> {
        let is_drawn = |cell: usize| grid.drawn[cell] != (beliefs[cell] == Some(Belief::Proven));
        (0..grid.len()).map(is_drawn).collect()
    };
    let mut beliefs = changes(evidence);
    // A faint overlay over all of the picture has no outline either, and can be the better fit.
    if sighting.votes.are_against() {
        let shown = visible(evidence, &grid.drawn, Inside::AsOutline);
        for cell in (0..grid.len()).filter(|&cell| shown[cell] == Some(false)) {
            if has_contrast(evidence, cell) {
                beliefs[cell] = Some(Belief::Proven);
            }
        }
    }
    let uprights = upright::compare(screen, grid, &evidence.look, &on_screen(&beliefs));
    for (belief, other) in beliefs.iter_mut().zip(uprights.beliefs) {
        *belief = other.max(*belief);
    }
    let inside = match evidence.look.opacity[0] > 0.5 {
        true => Inside::AsOutline,
        false => Inside::ByContrast,
    };
    let visible = visible(evidence, &on_screen(&beliefs), inside);
    let state = |cell: usize| match (grid.drawn[cell], evidence.shows(cell), beliefs[cell]) {
        (false, false, _) => State::Clear,
        (true, false, _) if is_on_screen(screen, evidence, grid, cell) => State::Uncaptured,
        (true, false, _) => State::OffScreen,
        (drawn, true, Some(belief)) => State::changed(drawn, belief),
        (true, true, None) if visible[cell] == Some(true) => State::Seen,
        (true, true, None) => State::Hidden,
        (false, true, None) if uprights.blind[cell] || !has_contrast(evidence, cell) => {
            State::Blind
        }
        (false, true, None) => State::Clear,
    };
    (0..grid.len()).map(state).collect()
}
