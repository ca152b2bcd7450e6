//! Which channels of a capture have video, and where it starts.

use super::{
    NoVideoCause, Selection, Source, VideoError,
    survey::{SURVEY_SAMPLES, survey},
};
use crate::{
    Seconds,
    capture::{Capture, Scale},
    dsp::kernels,
    sync::{Clock, Feed, Lane, Lock, SLOWEST},
    units::{Samples, si},
};

/// Long enough to hold two field syncs of any standard.
const PROBE: Seconds = Seconds(0.042);
/// Video that starts later than this into the samples is looked at afresh from its start.
const LATE: Seconds = Seconds(0.001);

/// A feed whose lanes all have video, the right way up.
pub(super) struct Found {
    pub(super) feed: Feed,
    /// One for each lane: the camera under test, and perhaps a second.
    pub(super) signals: Vec<(Source, Lock)>,
    pub(super) remarks: Vec<String>,
}

pub(super) fn find(capture: Capture, selection: &Selection) -> Result<Found, VideoError> {
    let lanes = lanes(&capture, selection)?;
    let mut feed = Feed::new(capture, lanes);
    let mut remarks = Vec::new();
    let mut causes = vec![NoVideoCause::NoSync; feed.lanes.len()];
    let (mut locks, main) = first_locks(&mut feed, selection, &mut causes, &mut remarks)?;
    let second = match selection.against {
        Some(_) if locks.last().is_some_and(Option::is_none) => {
            let last = feed.lanes.split_off(locks.len() - 1);
            feed.keep(last);
            return Err(no_video(&feed, causes.swap_remove(locks.len() - 1)));
        }
        Some(_) => Some(locks.len() - 1),
        None => second_camera(&feed, &locks, main, &mut remarks),
    };
    if selection.channel.is_none() && feed.capture.channels().len() > 1 {
        let name = name(&feed.capture, &feed.lanes[main]);
        remarks.insert(
            0,
            format!("using {name}, which has video; --channel picks another"),
        );
    }

    let (mut kept, mut signals) = (Vec::new(), Vec::new());
    let mut lanes: Vec<Option<Lane>> = std::mem::take(&mut feed.lanes)
        .into_iter()
        .map(Some)
        .collect();
    for (mut lane, lock) in [Some(main), second]
        .into_iter()
        .flatten()
        .filter_map(|index| lanes[index].take().zip(locks[index].take()))
    {
        if lock.inverted {
            lane.invert();
        }
        let scale = |channel: usize| feed.capture.channels()[channel].scale;
        let same_scale = lane
            .minus
            .is_none_or(|minus| scale(minus) == scale(lane.channel));
        let scale = if same_scale {
            scale(lane.channel)
        } else {
            Scale::Unscaled
        };
        signals.push((
            Source {
                name: name(&feed.capture, &lane),
                channel: lane.channel,
                scale,
                inverted: lock.inverted,
            },
            lock,
        ));
        kept.push(lane);
    }
    feed.keep(kept);
    Ok(Found {
        feed,
        signals,
        remarks,
    })
}

/// The lanes to search: the candidates for the camera under test, then any named second camera.
fn lanes(capture: &Capture, selection: &Selection) -> Result<Vec<Lane>, VideoError> {
    let find = |name: &Option<String>| {
        name.as_deref()
            .map(|name| capture.find_channel(name))
            .transpose()
    };
    let (channel, minus, against) = (
        find(&selection.channel)?,
        find(&selection.minus)?,
        find(&selection.against)?,
    );
    let free = |index: &usize| Some(*index) != minus && Some(*index) != against;
    let candidates: Vec<usize> = channel
        .map_or(0..capture.channels().len(), |index| index..index + 1)
        .filter(free)
        .collect();
    if let Some(twice) = channel
        .or(minus)
        .or(against)
        .filter(|_| candidates.is_empty() || (minus.is_some() && minus == against))
    {
        return Err(VideoError::SameChannel(
            capture.channels()[twice].name.clone(),
        ));
    }
    // A difference is taken from one channel only: the named one, or else the first.
    let count = if minus.is_some() { 1 } else { candidates.len() };
    let candidates = candidates
        .into_iter()
        .take(count)
        .map(|index| Lane::new(index, minus));
    Ok(candidates
        .chain(against.map(|index| Lane::new(index, None)))
        .collect())
}

/// Reads on until a candidate locks. Returns every lane's lock at that point, and the chosen lane.
/// `causes` receives what each lane holds instead of video.
fn first_locks(
    feed: &mut Feed,
    selection: &Selection,
    causes: &mut [NoVideoCause],
    remarks: &mut Vec<String>,
) -> Result<(Vec<Option<Lock>>, usize), VideoError> {
    let late = Samples(LATE * feed.rate).count();
    let probe = match feed.rate < SLOWEST {
        true => SURVEY_SAMPLES,
        false => Samples(PROBE * feed.rate).count(),
    };
    let candidates = causes.len() - usize::from(selection.against.is_some());
    let mut skips: u64 = 0;
    feed.reserve(probe);
    while !causes[..candidates].iter().all(rules_out_video) && feed.fill(probe)? {
        let len = feed.waiting().min(probe);
        let lock = |lane: &Lane| Lock::find(&lane.samples()[..len], feed.rate);
        let mut locks: Vec<Option<Lock>> = feed.lanes.iter().map(lock).collect();
        // A survey is slow, so a long capture of silence gets fewer and fewer.
        let is_due = locks[..candidates].iter().all(Option::is_none) && skips.count_ones() <= 1;
        for (index, (lock, cause)) in locks.iter_mut().zip(&mut *causes).enumerate() {
            let covered = lock.as_ref().map_or(0.0, |lock| coverage(lock, len));
            let wanted = lock.as_ref().map_or(is_due || index == candidates, |lock| {
                // Lines far from standard may be HD. At a wrong sample rate, equalizing pulses or
                // a false ghost can give what looks like line sync.
                let is_stretched = Clock::new(feed.rate, lock.period).is_stretched();
                is_stretched || lock.has_ghosts() || covered < 0.9
            });
            if wanted && !rules_out_video(cause) && feed.fill(SURVEY_SAMPLES)? {
                let found = survey(feed.lanes[index].samples(), feed.rate, feed.factor);
                let found = found.filter(|found| covered < 0.5 || !is_guess(found));
                *cause = found.unwrap_or(cause.clone());
            }
            lock.take_if(|_| rules_out_video(cause));
        }
        match choose(&locks, selection).and_then(|main| Some((main, locks[main].as_ref()?.first))) {
            Some((_, first)) if first > late => feed.skip(first - late / 20),
            Some((main, _)) => {
                if skips > 0 {
                    let start = si(feed.origin().0 / feed.rate.0, "s");
                    remarks.push(format!(
                        "there is no video in the first {start}, which is not judged"
                    ));
                }
                return Ok((locks, main));
            }
            None if feed.closed() && feed.waiting() <= probe => feed.skip(feed.waiting()),
            // Video that fills only the end of a probe may not lock, so the next one overlaps it.
            None => feed.skip(probe.div_ceil(2)),
        }
        skips += 1;
    }
    // A lane that holds something is named alone.
    let known = |cause: &NoVideoCause| *cause != NoVideoCause::NoSync;
    let Some(index) = causes[..candidates].iter().position(known) else {
        return Err(no_video(feed, NoVideoCause::NoSync));
    };
    let lane = feed.lanes.swap_remove(index);
    feed.keep(vec![lane]);
    Err(no_video(feed, causes[index].clone()))
}

/// Whether no later part of the lane can be video either.
fn rules_out_video(cause: &NoVideoCause) -> bool {
    matches!(
        cause,
        NoVideoCause::AnalogHd { .. } | NoVideoCause::WrongRate { .. }
    )
}

/// Whether only the line period speaks for a cause. That does not overrule a good lock.
fn is_guess(cause: &NoVideoCause) -> bool {
    matches!(cause, NoVideoCause::WrongRate { likely, .. } if likely.len() > 1)
}

/// The share of the lines in `len` samples whose sync a lock has found.
fn coverage(lock: &Lock, len: usize) -> f64 {
    (lock.period).map_or(1.0, |period| lock.pulses * period.0 / len as f64)
}

/// The first of the candidates that lock about as well as any, and upright if one is.
fn choose(locks: &[Option<Lock>], selection: &Selection) -> Option<usize> {
    let candidates = &locks[..locks.len() - usize::from(selection.against.is_some())];
    let best = candidates
        .iter()
        .flatten()
        .map(|lock| lock.score)
        .reduce(f64::max)?;
    let good = candidates
        .iter()
        .enumerate()
        .filter_map(|(index, lock)| Some((index, lock.as_ref()?)));
    good.filter(|(_, lock)| lock.score >= 0.85 * best)
        .min_by_key(|(_, lock)| lock.inverted)
        .map(|(index, _)| index)
}

/// Another lane with video, unless it is only the main one's mirror image.
fn second_camera(
    feed: &Feed,
    locks: &[Option<Lock>],
    main: usize,
    remarks: &mut Vec<String>,
) -> Option<usize> {
    let mut others = (0..locks.len()).filter(|&index| index != main && locks[index].is_some());
    others.find(|&index| {
        let mirrors = correlation(feed.lanes[main].samples(), feed.lanes[index].samples()) < -0.9;
        if mirrors {
            let name = name(&feed.capture, &feed.lanes[index]);
            remarks.push(format!("{name} mirrors it, as OUTN does OUTP; --minus {name} measures the pair's difference"));
        }
        !mirrors
    })
}

fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let count = a.len().min(1 << 16);
    let (a, b) = (&a[..count], &b[..count]);
    let ((mean_a, variance_a), (mean_b, variance_b)) =
        (kernels::mean_and_variance(a), kernels::mean_and_variance(b));
    let covariance: f64 = a
        .iter()
        .zip(b)
        .map(|(&a, &b)| (f64::from(a) - mean_a) * (f64::from(b) - mean_b))
        .sum();
    covariance / count as f64 / (variance_a * variance_b).sqrt()
}

fn name(capture: &Capture, lane: &Lane) -> String {
    let name = |channel: usize| &capture.channels()[channel].name;
    lane.minus.map_or_else(
        || name(lane.channel).clone(),
        |minus| format!("{} - {}", name(lane.channel), name(minus)),
    )
}

pub(super) fn no_video(feed: &Feed, cause: NoVideoCause) -> VideoError {
    let names: Vec<String> = feed
        .lanes
        .iter()
        .map(|lane| name(&feed.capture, lane))
        .collect();
    VideoError::NoVideo {
        channels: names.join(", "),
        length: feed.rate.period() * feed.read as f64,
        rate: feed.capture.rate(),
        cause,
    }
}
