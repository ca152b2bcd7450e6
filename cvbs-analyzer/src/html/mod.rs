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
mod scene;
mod table;

pub use overlay::overlay;

use base64::{Engine, prelude::BASE64_STANDARD};
use minijinja::{Environment, Value, context};

use crate::{
    Analysis, CheckOptions, Diagnosis, Report, Status, Verdict, Video, analysis::Origin,
    capture::CaptureError, decode::Picture, plot::Plots, units::si,
};

/// A picture that takes more bytes as PNG goes in as JPEG, which keeps the page under 2 MB.
const LARGEST_PNG: usize = 400_000;

/// Does what [`check`](crate::check) does, and also gives the page. The page has the capture's
/// hash if [`InputOptions::sha256`](crate::capture::InputOptions::sha256) was set.
pub fn check(mut video: Video, options: &CheckOptions) -> Result<(Report, String), CaptureError> {
    let plots = Plots::gather(&mut video, options, None)?;
    let page = page(&Origin::of(&video), &plots, plots.picture.as_ref());
    Ok((plots.report, page))
}

/// The same page, from what [`analyze`](crate::analyze) returns.
pub fn analysis(analysis: &Analysis) -> String {
    page(&analysis.origin, &analysis.plots, analysis.picture.as_ref())
}

/// The decoded picture with the findings of the stated scene marked on it, as the text of an SVG
/// file. There is none if no scene was stated, or if the capture has no picture.
pub fn marked_picture(analysis: &Analysis) -> Option<String> {
    Some(scene::marked(
        analysis.picture.as_ref()?,
        analysis.report.scene.as_ref()?,
    ))
}

/// An SVG file as a part of a page, where it needs no namespace. Its text is already escaped.
fn inline(svg: &str) -> Value {
    Value::from_safe_string(svg.replacen(r#" xmlns="http://www.w3.org/2000/svg""#, "", 1))
}

fn page(origin: &Origin, plots: &Plots, picture: Option<&Picture>) -> String {
    let report = &plots.report;
    let (mut figures, mut missing) = (Vec::new(), Vec::new());
    for kind in plots.kinds() {
        match plots.sheet(&[kind]) {
            Ok(sheet) => figures.push(context! {
                kind => kind.to_string(),
                svg => inline(&sheet.svg()),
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
        scene => picture.zip(report.scene.as_ref()).map(|(picture, found)| context! {
            name => found.name.to_string(),
            marked => inline(&scene::marked(picture, found)),
            mtf => plots.mtf().map(|sheet| inline(&sheet.svg())),
        }),
        picture => picture.filter(|_| report.scene.is_none()).map(|picture| context! {
            url => Value::from_safe_string(data_url(picture)),
            width => picture.width,
            height => picture.height,
            lines => picture.lines,
            grey => origin.why_grey.clone(),
        }),
        capture => context! {
            sha256 => origin.sha256.clone(),
            format => origin.format.as_str(),
            channel => report.channel.as_str(),
            rate => si(report.sample_rate.0, "S/s"),
            duration => si(report.duration.0, "s"),
            volts => origin.has_volts,
            given => origin.given.clone(),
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

fn data_url(picture: &Picture) -> String {
    let (mut kind, mut file) = ("png", picture.png());
    if file.len() > LARGEST_PNG {
        (kind, file) = ("jpeg", picture.jpeg());
    }
    format!("data:image/{kind};base64,{}", BASE64_STANDARD.encode(file))
}
