//! The quick way through rows that hold nothing but plain numbers.

use super::{chunk::Plan, columns::Role, number};
use crate::dsp::simd::{Simd, on_best_simd};

/// Appends the plain rows from `start` on, and returns where they end.
pub(super) fn rows(
    bytes: &[u8],
    start: usize,
    plan: &Plan,
    stamps: &mut Vec<f64>,
    channels: &mut [Vec<f32>],
) -> usize {
    match (&plan.roles[..], channels) {
        // With the roles known, the commonest shape compiles to a loop of its own.
        (&[Role::Axis, Role::Channel(size)], channels @ [_]) => {
            let roles = [Role::Axis, Role::Channel(size)];
            on_best_simd!(|simd| rows_of(simd, bytes, start, plan, &roles, stamps, channels))
        }
        (roles, channels) => {
            on_best_simd!(|simd| rows_of(simd, bytes, start, plan, roles, stamps, channels))
        }
    }
}

#[inline(always)]
fn rows_of(
    simd: impl Simd,
    bytes: &[u8],
    mut at: usize,
    plan: &Plan,
    roles: &[Role],
    stamps: &mut Vec<f64>,
    channels: &mut [Vec<f32>],
) -> usize {
    let marks = [plan.dialect.delimiter, plan.dialect.point, plan.newline];
    let (mut rows, mut places) = (channels[0].len(), 0);
    while let Some(next) = row(
        simd,
        bytes,
        at,
        marks,
        roles,
        (stamps, &mut places),
        channels,
    ) {
        (at, rows) = (next, rows + 1);
    }
    stamps.truncate(rows);
    channels.iter_mut().for_each(|c| c.truncate(rows));
    at
}

/// Returns where the next row starts. It may leave half a row.
#[inline(always)]
fn row(
    simd: impl Simd,
    bytes: &[u8],
    mut at: usize,
    [delimiter, point, newline]: [u8; 3],
    roles: &[Role],
    (stamps, stamp_places): (&mut Vec<f64>, &mut usize),
    channels: &mut [Vec<f32>],
) -> Option<usize> {
    let mut channels = channels.iter_mut();
    for (place, &role) in roles.iter().enumerate() {
        if place > 0 {
            (*bytes.get(at)? == delimiter).then_some(())?;
            at += 1;
        }
        let last_places = (role == Role::Axis).then_some(&mut *stamp_places);
        let (value, end) = match number::common(simd, (bytes, at), point, last_places) {
            Some(number) => number,
            None => {
                while *bytes.get(at)? == b' ' && newline != b' ' {
                    at += 1;
                }
                if role == Role::Ignored && bytes[at] == delimiter {
                    continue;
                }
                number::plain(bytes, at, point)
                    .filter(|(value, _)| value.is_finite() || role != Role::Axis)?
            }
        };
        match role {
            Role::Ignored => {}
            Role::Axis => stamps.push(value),
            Role::Channel(size) => channels.next()?.push((value * size) as f32),
        }
        at = end;
    }
    loop {
        match *bytes.get(at)? {
            byte if byte == newline => return Some(at + 1),
            byte if byte == b'\r' || byte == b' ' || byte == delimiter => at += 1,
            _ => return None,
        }
    }
}
