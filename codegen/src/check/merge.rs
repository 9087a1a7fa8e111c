//! Putting the files together: copies become one, and different types of one name are refused.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::Checker;
use super::files::{File, Item};
use crate::cpp::unqualified;
use crate::diagnostic::Diagnostic;
use crate::fingerprint;
use crate::model::{Class, Model, Unit, Value};
use crate::spelling::UnitSpelling;
use crate::syntax::ast::Word;

/// The first definition of a name.
struct First {
    file: usize,
    name: Word,
    unit: usize,
}

/// What makes two definitions the same. Comments and layout do not count.
#[derive(PartialEq)]
struct Identity<'a> {
    magic: u32,
    fingerprint: u64,
    defaults: Vec<&'a Value>,
}

impl<'a> Identity<'a> {
    fn of(unit: &'a Unit, name: &str) -> Option<Self> {
        let of_class = |class: &'a Class| Self {
            magic: class.magic,
            fingerprint: class.fingerprint,
            defaults: (class.members.iter().map(|member| &member.default))
                .chain(class.assignments.iter().map(|assignment| &assignment.value))
                .collect(),
        };
        let class = unit.classes.iter().find(|class| class.name == name);
        class.map(|class| of_class(class)).or_else(|| {
            let enumeration = unit.enums.iter().find(|e| e.name == name)?;
            Some(Self {
                magic: 0,
                fingerprint: fingerprint::of_enum(enumeration),
                defaults: Vec::new(),
            })
        })
    }
}

impl Checker {
    pub(super) fn model(&mut self) -> Model {
        let mut units: Vec<Unit> = Vec::new();
        let mut firsts: HashMap<String, First> = HashMap::new();
        // The list grows while it is walked, as classes name their parents and members.
        let mut next = 0;
        while let Some(&id) = self.files.wanted.get(next) {
            next += 1;
            let file = self.files.get(id);
            let Some(unit) = self.unit(&file) else {
                continue;
            };
            let names = (file.ast.objects.iter().map(|object| &object.name)).chain(
                file.ast
                    .enumerators
                    .iter()
                    .map(|enumerator| &enumerator.name),
            );
            let mut copies = Vec::new();
            for name in names.clone() {
                match firsts.entry(name.text.clone()) {
                    Entry::Vacant(entry) => {
                        _ = entry.insert(First {
                            file: id,
                            name: name.clone(),
                            unit: units.len(),
                        })
                    }
                    Entry::Occupied(entry) => copies.push((name, entry.get().unit)),
                }
            }
            // A file is a copy as a whole, or its enums would have two homes.
            let whole = copies.len() == names.count()
                && copies.windows(2).all(|pair| pair[0].1 == pair[1].1);
            for (name, first_unit) in &copies {
                let [own, other] =
                    [Some(&unit), units.get(*first_unit)].map(|u| Identity::of(u?, &name.text));
                if !whole || own != other {
                    let what = difference(own, other);
                    self.diagnostics
                        .push(self.conflict(&file, name, &firsts[&name.text], what));
                }
            }
            match copies
                .first()
                .and_then(|(_, first)| units.get_mut(*first))
                .filter(|_| whole)
            {
                Some(first) if first.extras.is_empty() && !unit.extras.is_empty() => *first = unit,
                Some(_) => {}
                None => units.push(unit),
            }
        }
        Model {
            units,
            foreign: self.foreign.values().cloned().collect(),
        }
    }

    fn conflict(&self, file: &File, name: &Word, first: &First, difference: &str) -> Diagnostic {
        (file.ast.source.error(
            &name.span,
            format!("there are two different types named `{}`", name.text),
        ))
        .label(difference)
        .at(&self.files.get(first.file).ast.source, &first.name.span)
        .label("the other one")
        .help("rename one of them, make them alike, or list the same file everywhere")
    }

    /// `None` if anything in the file has a fault.
    fn unit(&mut self, file: &File) -> Option<Unit> {
        let mut sound = self.check_names(file) && !file.ast.damaged;
        let mut unit = Unit {
            path: file.ast.source.path.clone(),
            classes: Vec::new(),
            enums: Vec::new(),
            extras: Vec::new(),
            spelling: UnitSpelling::of(&file.ast),
        };
        for index in 0..file.ast.objects.len() {
            let class = self.class(Item::Object(file.id, index), None);
            sound &= class.map(|class| unit.classes.push(class)).is_ok();
        }
        for form in &file.ast.enums {
            let name = unqualified(&form.name.text);
            sound &= self.own_enum(file, name).is_ok();
            // Those from C++ text are known only if a member used them.
            unit.enums.extend(
                self.enums
                    .get(&(file.id, name.to_owned()))
                    .cloned()
                    .flatten(),
            );
        }
        let includes = (file.ast.objects.iter().map(|object| &object.include)).chain(
            file.ast
                .enumerators
                .iter()
                .map(|enumerator| &enumerator.include),
        );
        for include in includes {
            let extra = self.extra(file, include.as_ref());
            let extra = self.note(extra).flatten();
            unit.extras
                .extend(extra.filter(|extra| !unit.extras.contains(extra)));
        }
        sound.then_some(unit)
    }

    fn check_names(&mut self, file: &File) -> bool {
        let (ast, errors) = (&file.ast, self.diagnostics.errors());
        let mut seen = HashMap::new();
        for name in ast
            .enums
            .iter()
            .map(|e| &e.name)
            .chain(ast.objects.iter().map(|o| &o.name))
        {
            if let Some(first) = seen.insert(unqualified(&name.text), &name.span) {
                let error = ast.source.error(
                    &name.span,
                    format!("`{}` is defined twice in this file", name.text),
                );
                self.diagnostics.push(
                    error
                        .at(&ast.source, first)
                        .label("first here")
                        .help("rename or remove one"),
                );
            }
        }
        let listed = || {
            ast.enums
                .iter()
                .filter(|e| !e.values.is_empty())
                .map(|e| e.name.text.as_str())
        };
        for name in ast
            .enumerators
            .iter()
            .map(|e| &e.name)
            .filter(|_| !ast.damaged)
        {
            if !listed().any(|listed| listed == name.text) {
                let error = ast.source.error(
                    &name.span,
                    format!("this file lists no values for `{}`", name.text),
                );
                let usage = || format!("add a form like `(Enum {} uint8_t Off On)`", name.text);
                let hint = crate::diagnostic::did_you_mean(&name.text, listed());
                self.diagnostics
                    .push(error.help(hint.unwrap_or_else(usage)));
            }
        }
        self.diagnostics.errors() == errors
    }
}

fn difference(own: Option<Identity<'_>>, other: Option<Identity<'_>>) -> &'static str {
    match own.zip(other) {
        Some((own, other)) if own.fingerprint != other.fingerprint => {
            "this one has other members or values"
        }
        Some((own, other)) if own.magic != other.magic => "this one spells its types differently",
        Some((own, other)) if own.defaults != other.defaults => "this one has other defaults",
        _ => "this one shares its file with other types",
    }
}
