//! What the reports have in common. Each is one file that needs no network and no script.

use minijinja::{Environment, Value};

use crate::Result;

/// Fills a template, which can use `head` and `version`. All other text is escaped.
pub(crate) fn render(template: &str, values: Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.add_global(
        "head",
        Value::from_safe_string(include_str!("head.html").into()),
    );
    environment.add_global("version", env!("CARGO_PKG_VERSION"));
    // The name's extension turns escaping on.
    Ok(environment.render_named_str("page.html", template, values)?)
}
