//! What every command does alike: exit status, JSON, colour, completions and the man page.
//!
//! Colour goes through `anstream`, which drops it for pipes and under `NO_COLOR`.

use std::{
    fmt::Display,
    io::{self, Write},
    process::ExitCode,
};

use anstyle::{AnsiColor, Style};
use clap::{Command, Subcommand};
use serde::Serialize;

/// The style of good news.
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
/// The style of a failure.
pub const BAD: Style = AnsiColor::Red.on_default().bold();
/// The style of a warning, or of a result that is neither good nor bad.
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
/// The style of a heading.
pub const HEADING: Style = Style::new().bold();

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Done, and everything that was judged is fine.
    Done = 0,
    /// The part or the signal is bad.
    Bad = 1,
    /// The request is bad: usage, or an input that can't be used.
    BadRequest = 2,
    /// Nothing failed, but not everything could be judged.
    Incomplete = 3,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// Prints `text` and a newline on standard output.
pub fn say(text: impl Display) {
    check_printed(writeln!(anstream::stdout().lock(), "{text}"));
}

/// A closed pipe is ignored, so that the exit status still carries the verdict. Any other
/// failure (a full disk) has lost the result, and must not look like success.
fn check_printed(result: io::Result<()>) {
    if let Err(cause) = result
        && cause.kind() != io::ErrorKind::BrokenPipe
    {
        error(format_args!("can't write to standard output: {cause}"));
        crate::interrupt::exit(Exit::BadRequest as i32);
    }
}

/// Prints the fields of `body` as one JSON object, after `"schema": 1`.
pub fn say_json(body: &impl Serialize) {
    #[derive(Serialize)]
    struct Versioned<'a, T> {
        schema: u8,
        #[serde(flatten)]
        body: &'a T,
    }
    let json = serde_json::to_string_pretty(&Versioned { schema: 1, body });
    check_printed(
        json.map_err(io::Error::from)
            .and_then(|json| writeln!(io::stdout(), "{json}")),
    );
}

/// Prints `text` and a newline on standard error, for progress that must stay out of the JSON.
pub fn say_aside(text: impl Display) {
    // With standard error gone there is nowhere left to report that.
    let _ = writeln!(anstream::stderr().lock(), "{text}");
}

/// Prints a remark on standard error.
pub fn note(text: impl Display) {
    aside(HEADING, "note", text);
}

/// Prints a warning on standard error.
pub fn warn(text: impl Display) {
    aside(DOUBTFUL, "warning", text);
}

/// Prints an error on standard error.
pub fn error(text: impl Display) {
    aside(BAD, "error", text);
}

fn aside(style: Style, label: &str, text: impl Display) {
    let text = with_flags(&text.to_string());
    say_aside(format_args!("{style}{label}:{style:#} {text}"));
}

/// Turns the options that a library's message names into this command's flags.
///
/// A library doesn't know how its caller takes options, so it writes ``option `name` `` or
/// ``option `name = value` ``. [`note`], [`warn`] and [`error`] apply this by themselves.
///
/// ```
/// let message = "give option `gain_error`, or option `rate = 40M`, but not `rate` alone";
/// assert_eq!(
///     ov_io::terminal::with_flags(message),
///     "give --gain-error, or --rate 40M, but not `rate` alone"
/// );
/// ```
pub fn with_flags(message: &str) -> String {
    const OPENING: &str = "option `";
    let as_flag = |after_opening: &str| {
        let (option, rest) = after_opening.split_once('`')?;
        let (name, value) = option.split_once(" =").unwrap_or((option, ""));
        let is_name = !name.is_empty() && name.chars().all(|c| c.is_ascii_lowercase() || c == '_');
        is_name.then(|| format!("--{}{value}{rest}", name.replace('_', "-")))
    };
    let mut parts = message.split(OPENING);
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |text, part| {
        text + &as_flag(part).unwrap_or_else(|| format!("{OPENING}{part}"))
    })
}

/// The subcommands that describe the command itself. Flatten them into its own.
#[derive(Clone, Debug, Subcommand)]
pub enum Manual {
    /// Print a completion script for a shell
    Completions {
        /// The shell that will load the script
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
    /// Print the man page, as roff
    Man,
}

impl Manual {
    /// Prints the completions or the man page of `command`.
    pub fn print(&self, mut command: Command) {
        let mut text = Vec::new();
        let rendered = match self {
            Self::Completions { shell } => {
                let name = command.get_name().to_owned();
                clap_complete::generate(*shell, &mut command, name, &mut text);
                Ok(())
            }
            Self::Man => man_page(command.disable_help_subcommand(true), &mut text),
        };
        check_printed(rendered.and_then(|()| io::stdout().write_all(&text)));
    }
}

/// One page that holds every subcommand's options, so that there is one file to install.
fn man_page(mut command: Command, page: &mut Vec<u8>) -> io::Result<()> {
    command.build();
    clap_mangen::Man::new(command.clone()).render(page)?;
    subcommand_sections(&command, page)
}

fn subcommand_sections(parent: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    for command in parent.get_subcommands() {
        let man = clap_mangen::Man::new(command.clone());
        let mut sections = Vec::new();
        man.render_synopsis_section(&mut sections)?;
        man.render_description_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        let title = command.get_bin_name().unwrap_or(command.get_name());
        writeln!(page, ".SH \"{}\"", title.to_uppercase())?;
        page.extend(
            String::from_utf8_lossy(&sections)
                .replace(".SH ", ".SS ")
                .bytes(),
        );
        subcommand_sections(command, page)?;
    }
    Ok(())
}
