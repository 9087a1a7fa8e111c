//! The files that `build.rs` put into the binary.

use minijinja::syntax::SyntaxConfig;
use minijinja::{Environment, UndefinedBehavior, Value};

static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

pub(crate) fn file(name: &str) -> &'static str {
    let found = FILES.iter().find(|(path, _)| *path == name);
    found.expect("only files that are embedded are asked for").1
}

/// The files below `folder`, by their paths in it.
pub(crate) fn folder(folder: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().filter_map(move |(path, text)| {
        Some((path.strip_prefix(folder)?.strip_prefix('/')?, *text))
    })
}

/// Fills in `templates/<name>.j2`. Nothing is escaped: values are checked names, or quoted already.
pub(crate) fn render(name: &str, context: Value) -> String {
    let syntax = SyntaxConfig::builder()
        .trim_blocks(true)
        .keep_trailing_newline(true)
        .build();
    let mut environment = Environment::new();
    environment.set_syntax(syntax.expect("the delimiters are the default ones"));
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    let rendered = environment.render_str(file(&format!("templates/{name}.j2")), context);
    rendered.expect("an embedded template is valid, and is given all its variables")
}
