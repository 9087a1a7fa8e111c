//! The names that a module's code takes from the crate `comm_objects`.

use std::collections::HashSet;

use dueca_codegen::internal::is_identifier;

use super::code::Code;

/// A name in the code, by its file and the number of its token.
pub(super) type Mention<'a> = (&'a Code, usize);

/// After `use comm_objects::*`, that is every name which the module does not define or import
/// otherwise. The caller knows which of them are types.
pub(super) fn mentions(files: &[Code]) -> Vec<Mention<'_>> {
    let tokens = || {
        files
            .iter()
            .flat_map(|code| code.indices().map(move |index| (code, index)))
    };
    let mut crate_names = HashSet::from(["comm_objects"]);
    for (code, index) in tokens().filter(|(code, index)| code.word(*index) == "comm_objects") {
        let renamed = heads(code, index).filter(|&head| code.word(head) == "self");
        let aliases = renamed
            .chain([index])
            .filter(|at| code.word(at + 1) == "as");
        crate_names.extend(aliases.map(|at| code.word(at + 2)));
    }
    let mut named: Vec<_> = tokens()
        .filter(|(code, index)| crate_names.contains(code.word(*index)))
        .flat_map(|(code, index)| heads(code, index).map(move |head| (code, head)))
        .collect();
    if named.iter().any(|(code, index)| code.word(*index) == "*") {
        let scope = Scope::of(files);
        named.extend(files.iter().flat_map(|code| scope.free_names(code)));
    }
    named.retain(|(code, index)| is_identifier(code.word(*index)));
    named
}

/// What follows `name::`, which is one token or the start of each path in braces.
fn heads(code: &Code, name: usize) -> impl Iterator<Item = usize> {
    let is_path = code.word(name + 1) == "::";
    let is_group = is_path && code.word(name + 2) == "{";
    let group = is_group.then(|| items(code, name));
    let single = (is_path && !is_group).then_some(name + 2);
    group.into_iter().flatten().chain(single)
}

/// The first token of each item in the next braces, after its attributes.
fn items(code: &Code, start: usize) -> impl Iterator<Item = usize> {
    code.block(start)
        .filter(|&(index, depth)| depth == 0 && matches!(code.before(index, 1), "{" | "," | "]"))
        .map(|(index, _)| index)
}

/// What a crate defines or imports. Its modules are not told apart, which errs on the quiet side.
#[derive(Default)]
struct Scope<'a> {
    names: HashSet<&'a str>,
    modules: HashSet<&'a str>,
}

impl<'a> Scope<'a> {
    fn of(files: &'a [Code]) -> Self {
        let mut scope = Self::default();
        scope.modules.extend(["crate", "self", "super"]);
        for code in files {
            let defined = code
                .indices()
                .filter(|&index| code.before(index, 1) == "mod");
            scope.modules.extend(defined.map(|index| code.word(index)));
        }
        for code in files {
            for index in code.indices() {
                match code.word(index) {
                    "struct" | "enum" | "union" | "trait" | "type" | "mod" | "as" => {
                        scope.names.insert(code.word(index + 1));
                    }
                    "use" if !scope.modules.contains(code.word(index + 1)) => {
                        let words = (index..code.indices().end).map(|at| code.word(at));
                        scope.names.extend(words.take_while(|word| *word != ";"));
                    }
                    _ => {}
                }
            }
        }
        scope
    }

    /// The names in `code` that only a glob can have brought in. A lower-case one counts only as
    /// the start of a path, where it may be the module of a class's enums.
    fn free_names(&self, code: &'a Code) -> Vec<Mention<'a>> {
        let enums = code.indices().filter(|&index| code.word(index) == "enum");
        let variants: HashSet<_> = enums.flat_map(|index| items(code, index)).collect();
        let is_free = |&index: &usize| {
            let word = code.word(index);
            (code.before(index, 1) != "::" || self.modules.contains(code.before(index, 2)))
                && (word.starts_with(char::is_uppercase) || code.word(index + 1) == "::")
                && !self.names.contains(word)
                && !variants.contains(&index)
        };
        let free = code.indices().filter(is_free);
        free.map(|index| (code, index)).collect()
    }
}

#[cfg(test)]
mod tests {
    use dueca_codegen::internal::Source;

    use super::*;

    fn mentions_lift(text: &str) -> bool {
        let files = [Code::new(Source::new("lib.rs", text))];
        let mentions = mentions(&files);
        mentions
            .iter()
            .any(|(code, index)| code.word(*index).eq_ignore_ascii_case("Lift"))
    }

    #[test]
    fn a_type_is_found_however_it_is_named() {
        for text in [
            "type A = ::comm_objects :: /* é */ Lift;",
            "use comm_objects::{Drag, Lift as L};",
            "use comm_objects::{lift::{Mode, Kind}, Drag};",
            "use comm_objects as co; type A = co::Lift;",
            "use comm_objects::{self as co}; type A = co::r#Lift;",
            "use comm_objects::*; struct A { a:Lift }",
            "use comm_objects::*; enum Force { Lift(Lift) }",
            "use comm_objects::*; const A: u8 = lift::Mode::Up as u8;",
            "mod types { pub use comm_objects::*; } use types::Lift;",
            "const Q: char = '\"'; fn f<'a>() { m!(comm_objects::Lift) }",
        ] {
            assert!(mentions_lift(text), "{text}");
        }
    }

    #[test]
    fn comments_strings_and_other_things_of_that_name_do_not_count() {
        for text in [
            "// comm_objects::Lift\n/* /* */ comm_objects::Lift */ /// comm_objects::Lift",
            "const A: &str = \"\\\" comm_objects::Lift\"; const B: &str = r#\"\" comm_objects::Lift\"#;",
            "use comm_objects::Drag; fn f(a: Lift) {}",
            "use comm_objects::{drag::{Kind, Lift}};",
            "use comm_objects::*; struct Lift; fn f(a: Lift) {}",
            "use comm_objects::*; use aero::{Wing, Lift}; fn f(a: Lift) {}",
            "use comm_objects::*; enum Force { #[default] Lift } const A: Force = Force::Lift;",
            "use comm_objects::*; fn f(lift: f32) -> aero::Lift { self.lift }",
            "use comm_objects::{",
            "comm_objects::",
        ] {
            assert!(!mentions_lift(text), "{text}");
        }
    }
}
