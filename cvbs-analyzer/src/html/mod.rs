//! The report of a check, or of an overlay, as one HTML file, which needs no network and no script.
//!
//! ```
//! use cvbs_analyzer::{CheckOptions, Hertz, Seconds, Selection, Standard, Verdict, Video};
//! use cvbs_analyzer::{capture::Capture, html, synth::Signal};
//!
//! let rate = Hertz(27e6);
//! let volts = Signal::nominal(Standard::NtscM).samples(rate, Seconds(0.0), Seconds(0.04))?;
//! let video = Video::open(Capture::from_volts(vec![volts], rate), &Selection::default())?;
//! let (report, page) = html::check(video, &CheckOptions::default())?;
//! assert_eq!(report.verdict, Verdict::Pass);
//! assert!(page.contains("sync_width"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod overlay;
mod table;

pub use overlay::overlay;

use base64::{Engine, prelude::BASE64_STANDARD};
use minijinja::{Environment, Value, context};

use crate::{
    CheckOptions, Diagnosis, Report, Status, Verdict, Video,
    capture::{CaptureError, Scale},
    decode::{self, Picture},
    plot::Plots,
    units::si,
};

/// A picture that takes more bytes as PNG goes in as JPEG, which keeps the page under 2 MB.
const LARGEST_PNG: usize = 400_000;

/// Does what [`check`](crate::check) does, and also gives the page. The page has the capture's
/// hash if [`InputOptions::sha256`](crate::capture::InputOptions::sha256) was set.
pub fn check(mut video: Video, options: &CheckOptions) -> Result<(Report, String), CaptureError> {
    let plots = Plots::gather(&mut video, options, None)?;
    let page = page(&video, &plots);
    Ok((plots.report, page))
}

fn page(video: &Video, plots: &Plots) -> String {
    let report = &plots.report;
    let (mut figures, mut missing) = (Vec::new(), Vec::new());
    for kind in plots.kinds() {
        match plots.sheet(&[kind]) {
            // plotters has escaped the text in it. Inside HTML it needs no namespace.
            Ok(sheet) => figures.push(context! {
                kind => kind.to_string(),
                svg => Value::from_safe_string(sheet.svg().replacen(r#" xmlns="http://www.w3.org/2000/svg""#, "", 1)),
            }),
            Err(error) => missing.push(error.to_string()),
        }
    }
    let ids = |status: Status| -> Vec<&str> {
        let limited = report
            .measurements
            .iter()
            .filter(|found| found.source.is_some());
        limited
            .filter(|found| found.status == status)
            .map(|found| found.id)
            .collect()
    };
    let sources = table::sources(report);
    let groups = report.measurements.chunk_by(|a, b| a.group == b.group);
    let values = context! {
        file => report.file.as_str(),
        standard => report.standard.to_string(),
        limits => report.limits.as_str(),
        strict => report.strict,
        failures => report.failures().map(|found| table::row(found, report, &sources)).collect::<Vec<_>>(),
        passed => ids(Status::Pass).len(),
        marginal => ids(Status::Marginal),
        unjudged => ids(Status::NotMeasured),
        groups => groups.map(|group| table::group(group, report, &sources)).collect::<Vec<_>>(),
        sources => sources,
        figures => figures,
        missing => missing,
        picture => plots.picture.as_ref().map(|picture| context! {
            url => Value::from_safe_string(data_url(picture)),
            width => picture.width,
            height => picture.height,
            lines => picture.lines,
            grey => decode::why_grey(video),
        }),
        capture => context! {
            sha256 => video.capture().sha256(),
            format => video.capture().format(),
            channel => report.channel.as_str(),
            rate => si(report.sample_rate.0, "S/s"),
            duration => si(report.duration.0, "s"),
            volts => video.source.scale == Scale::Volts,
            given => given(video),
        },
        assumptions => report.assumptions.clone(),
        warnings => report.warnings.clone(),
        ..shared(report.verdict, &report.file, &report.diagnoses)
    };
    render(include_str!("report.html"), values)
}

/// The values that `page.html` shows.
fn shared(verdict: Verdict, file: &str, diagnoses: &[Diagnosis]) -> Value {
    let diagnosis =
        |found: &Diagnosis| context! { id => found.id, message => found.message.as_str() };
    context! {
        verdict => verdict.to_string(),
        name => file.rsplit(std::path::is_separator).next().map(String::from),
        diagnoses => diagnoses.iter().map(diagnosis).collect::<Vec<_>>(),
        version => env!("CARGO_PKG_VERSION"),
        style => Value::from_safe_string(include_str!("report.css").into()),
    }
}

/// Fills a template, which may call the macros of `page.html`.
fn render(template: &str, values: Value) -> String {
    let joined = [include_str!("page.html"), template].concat();
    // The name's extension turns escaping on.
    Environment::new()
        .render_named_str("page.html", &joined, values)
        .expect("the template is valid, and so are its values")
}

/// The flags that would read the capture in the same way.
fn given(video: &Video) -> Vec<String> {
    let options = video.capture().options();
    let flags = [
        options.rate.map(|rate| format!("--rate {}", rate.0)),
        options.scale.map(|scale| format!("--scale {}", scale.0)),
        options
            .offset
            .map(|offset| format!("--offset {}", offset.0)),
        video
            .selection
            .standard
            .map(|standard| format!("--standard {standard}")),
    ];
    flags.into_iter().flatten().collect()
}

fn data_url(picture: &Picture) -> String {
    let (mut kind, mut file) = ("png", picture.png());
    if file.len() > LARGEST_PNG {
        (kind, file) = ("jpeg", picture.jpeg());
    }
    format!("data:image/{kind};base64,{}", BASE64_STANDARD.encode(file))
}
