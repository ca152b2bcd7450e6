//! What the operator sees.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
};

use ov_io::terminal::{self, BAD, DOUBTFUL, GOOD, HEADING};

use crate::{
    attempt::{Attempt, Step, Verdict},
    station::Event,
};

#[rustfmt::skip]
const PASS: [&str; 5] = [
    "######     ###     ######   ######",
    "##   ##   ## ##   ##       ##",
    "######   ##   ##   #####    #####",
    "##       #######       ##       ##",
    "##       ##   ##  ######   ######",
];
#[rustfmt::skip]
const FAIL: [&str; 5] = [
    "#######    ###    ######  ##",
    "##        ## ##     ##    ##",
    "#####    ##   ##    ##    ##",
    "##       #######    ##    ##",
    "##       ##   ##  ######  #######",
];

/// Standard output, or standard error if the JSON has that.
#[derive(Clone, Copy)]
pub(super) struct Screen {
    pub(super) json: bool,
}

impl Screen {
    pub(super) fn say(self, text: impl Display) {
        match self.json {
            true => terminal::say_aside(text),
            false => terminal::say(text),
        }
    }

    pub(super) fn start(self, serial: &str) {
        self.say(format_args!("\n{HEADING}{serial}{HEADING:#}"));
    }

    pub(super) fn event(self, event: Event<'_>) {
        match event {
            // The step's result then takes the same line.
            Event::Started(id) if io::stderr().is_terminal() => {
                let _ = write!(io::stderr(), "  {id:8}  ...\r");
            }
            Event::Started(_) => {}
            Event::Finished(step) => self.say(step_line(step)),
            Event::Warning(warning) => terminal::warn(warning),
        }
    }

    pub(super) fn verdict(self, attempt: &Attempt) {
        let letters = match attempt.verdict {
            Verdict::Pass => Some((GOOD, PASS)),
            Verdict::Fail => Some((BAD, FAIL)),
            _ => None,
        };
        if let Some((style, rows)) = letters {
            let rows = rows.map(|row| format!("  {}", row.replace('#', "█")));
            self.say(format_args!("\n{style}{}{style:#}\n", rows.join("\n")));
        }
        self.say(verdict_line(attempt));
    }
}

fn styled(verdict: Verdict, text: impl Display) -> String {
    let style = match verdict {
        Verdict::Pass => GOOD,
        Verdict::Fail => BAD,
        _ => DOUBTFUL,
    };
    format!("{style}{text}{style:#}")
}

/// A step that passes is `ok`, as only a unit whose record is on disk may show PASS.
pub(super) fn step_line(step: &Step) -> String {
    let word = match step.verdict {
        Verdict::Pass => "ok",
        verdict => verdict.name(),
    };
    let line = format!(
        "  {:8}  {}  {}",
        step.id,
        styled(step.verdict, format!("{word:4}")),
        step.summary
    );
    line.trim_end().into()
}

pub(super) fn verdict_line(attempt: &Attempt) -> String {
    let verdict = styled(attempt.verdict, attempt.verdict.name().to_uppercase());
    let reason = attempt.reason().map(|reason| format!("  {reason}"));
    format!("{verdict} {}{}", attempt.serial, reason.unwrap_or_default())
}
