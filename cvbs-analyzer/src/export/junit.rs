//! Results as JUnit XML.

use std::io;

use quick_xml::{
    Writer,
    events::{BytesDecl, Event},
};

use super::Checked;
use crate::{
    Diagnosis, Measurement, Status, Verdict,
    overlay::{Criterion, Verification},
};

/// A JUnit test case: its name, and the element and message that say it didn't pass.
type TestCase = (&'static str, Option<(&'static str, String)>);

fn verdict_case(verdict: Verdict, diagnoses: &[Diagnosis], why_incomplete: &str) -> TestCase {
    let causes: String = diagnoses
        .iter()
        .map(|diagnosis| format!(". {}: {}", diagnosis.id, diagnosis.message))
        .collect();
    // An incomplete check must not look like a pass to a tool that ignores skipped cases.
    let outcome = match verdict {
        Verdict::Pass => None,
        Verdict::Fail => Some(("failure", format!("fail{causes}"))),
        Verdict::Incomplete => Some(("error", format!("incomplete: {why_incomplete}{causes}"))),
    };
    ("verdict", outcome)
}

fn overlay_cases(result: &Verification) -> Vec<TestCase> {
    let case = |Criterion {
                    id, status, note, ..
                }| match status {
        Status::Pass | Status::Info => (id, None),
        Status::Fail => (id, Some(("failure", note))),
        Status::Marginal => (id, Some(("skipped", format!("can't tell: {note}")))),
        Status::NotMeasured => (id, Some(("skipped", format!("not measured: {note}")))),
    };
    let verdict = verdict_case(
        result.verdict,
        &result.diagnoses,
        &result.warnings.join(". "),
    );
    [verdict]
        .into_iter()
        .chain(result.criteria().into_iter().map(case))
        .collect()
}

fn cases(result: &Checked) -> Vec<TestCase> {
    let report = match result {
        Checked::Judged(report) => report,
        Checked::Overlay { result, .. } => return overlay_cases(result),
        Checked::Refused { error, .. } => return vec![("verdict", Some(("error", error.clone())))],
    };
    let unjudged = "sync, burst, levels or the stated scene could not be judged";
    let verdict = verdict_case(report.verdict, &report.diagnoses, unjudged);
    let case = |measurement: &Measurement| match measurement.status {
        Status::Pass | Status::Info => None,
        Status::NotMeasured => Some((
            "skipped",
            format!(
                "not measured: {}",
                measurement.reason.as_deref().unwrap_or_default()
            ),
        )),
        Status::Marginal if !report.strict => Some((
            "skipped",
            format!("marginal: it {}", measurement.complaint()),
        )),
        Status::Marginal | Status::Fail => Some((
            "failure",
            format!("{} {}", measurement.id, measurement.complaint()),
        )),
    };
    let limited = report
        .measurements
        .iter()
        .filter(|measurement| measurement.source.is_some());
    [verdict]
        .into_iter()
        .chain(limited.map(|measurement| (measurement.id, case(measurement))))
        .collect()
}

/// XML can't hold most control characters, even escaped.
fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// A JUnit XML file with a suite for each capture. A suite has one test case for the verdict and
/// one for each limit.
pub fn junit(results: &[Checked]) -> String {
    String::from_utf8_lossy(&write(results).expect("memory takes any write")).into()
}

fn write(results: &[Checked]) -> io::Result<Vec<u8>> {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let suites = xml
        .create_element("testsuites")
        .with_attribute(("name", "cvbs-analyzer"));
    suites.write_inner_content(|xml| {
        results
            .iter()
            .try_for_each(|result| suite(xml, &printable(result.file()), &cases(result)))
    })?;
    xml.get_mut().push(b'\n');
    Ok(xml.into_inner())
}

fn suite(xml: &mut Writer<Vec<u8>>, file: &str, cases: &[TestCase]) -> io::Result<()> {
    let count = |element: &str| {
        cases
            .iter()
            .filter(|(_, outcome)| outcome.as_ref().is_some_and(|(name, _)| *name == element))
            .count()
    };
    let totals = [
        ("tests", cases.len()),
        ("failures", count("failure")),
        ("errors", count("error")),
        ("skipped", count("skipped")),
    ];
    let totals = totals.map(|(name, total)| (name, total.to_string()));
    let suite = xml
        .create_element("testsuite")
        .with_attribute(("name", file));
    suite
        .with_attributes(totals.iter().map(|(name, total)| (*name, total.as_str())))
        .write_inner_content(|xml| {
            for (name, outcome) in cases {
                let case = xml
                    .create_element("testcase")
                    .with_attributes([("classname", file), ("name", *name)]);
                match outcome {
                    None => case.write_empty()?,
                    Some((element, message)) => case.write_inner_content(|xml| {
                        xml.create_element(*element)
                            .with_attribute(("message", printable(message).as_str()))
                            .write_empty()
                            .map(drop)
                    })?,
                };
            }
            Ok(())
        })?;
    Ok(())
}
