//! The report of one unit.

use base64::{Engine, prelude::BASE64_STANDARD};
use minijinja::{Value, context, value::Serde};

use crate::{Result, attempt::Attempt, html::render};

/// The page of a unit's attempts, which run from the first to the last. Each has an image, which
/// may be empty. `figure` gives the contents of one of an attempt's files.
pub(super) fn page(
    attempts: &[Attempt],
    images: &[Vec<u8>],
    figure: &dyn Fn(&Attempt, &str) -> Option<Vec<u8>>,
) -> Result<String> {
    let attempts = attempts.iter().zip(images).rev().map(|(attempt, image)| {
        let figures = attempt.steps.iter().map(|step| {
            let figures = step.figures.iter().map(|listed| {
                let kind = match listed.file.rsplit('.').next() {
                    Some("jpg") => "image/jpeg",
                    Some("svg") => "image/svg+xml",
                    _ => "image/png",
                };
                let url = figure(attempt, &listed.file).map(|contents| data_url(kind, &contents));
                context! { url => url, caption => listed.caption.as_str(), is_plot => listed.file.ends_with("-plot.svg") }
            });
            figures.collect::<Vec<_>>()
        });
        context! {
            record => Serde(attempt),
            reason => attempt.reason(),
            figures => figures.collect::<Vec<_>>(),
            image => (!image.is_empty()).then(|| data_url("application/octet-stream", image)),
        }
    });
    render(
        include_str!("page.html"),
        context! { attempts => attempts.collect::<Vec<_>>() },
    )
}

fn data_url(kind: &str, contents: &[u8]) -> Value {
    Value::from_safe_string(format!(
        "data:{kind};base64,{}",
        BASE64_STANDARD.encode(contents)
    ))
}
