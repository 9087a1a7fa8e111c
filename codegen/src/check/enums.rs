//! The values of enums.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::files::File;
use super::types::Site;
use super::{Checker, Result};
use crate::cpp::{Enumerator, unqualified};
use crate::diagnostic::did_you_mean;
use crate::model::{Enum, Scalar, Variant};
use crate::source::Span;
use crate::syntax::{ast, is_identifier};

impl Checker {
    /// The enum of that name whose values `file` lists.
    pub(super) fn own_enum(&mut self, file: &File, name: &str) -> Result<Option<Arc<Enum>>> {
        let form = file
            .ast
            .enums
            .iter()
            .find(|e| e.name.text == name && !e.values.is_empty());
        form.map(|form| {
            self.enumeration(file, form, |this, integer| {
                this.listed_variants(file, form, integer)
            })
        })
        .transpose()
    }

    /// An enum that `file` declares, and whose values stand in its C++ text.
    pub(super) fn cpp_enum(&mut self, site: &Site<'_>, name: &str) -> Result<Option<Arc<Enum>>> {
        let file = site.file;
        let form = file.ast.enums.iter().find(|e| e.name.text == name);
        let found = form.and_then(|form| Some((form, file.scope.enumerators(name, site.place)?)));
        let Some((form, values)) = found else {
            return Ok(None);
        };
        let variants = |_: &mut Self, integer| cpp_variants(site, form, values, integer);
        self.enumeration(file, form, variants).map(Some)
    }

    fn enumeration(
        &mut self,
        file: &File,
        form: &ast::Enum,
        variants: impl FnOnce(&mut Self, Scalar) -> Result<Vec<Variant>>,
    ) -> Result<Arc<Enum>> {
        let name = unqualified(&form.name.text);
        let key = (file.id, name.to_owned());
        if let Some(known) = self.enums.get(&key) {
            return known.clone().ok_or(None);
        }
        let enumerator = file.ast.enumerators.iter().find(|e| e.name.text == name);
        let first_type = (file.ast.objects.iter().map(|object| &object.name))
            .chain(
                file.ast
                    .enumerators
                    .iter()
                    .map(|enumerator| &enumerator.name),
            )
            .next();
        let result = integer_type(file, form).and_then(|integer| {
            let docs = [Some(&form.doc), enumerator.map(|e| &e.doc)]
                .into_iter()
                .flatten();
            Ok(Arc::new(Enum {
                name: name.to_owned(),
                doc: docs
                    .map(String::as_str)
                    .collect::<Vec<_>>()
                    .join("\n")
                    .trim()
                    .to_owned(),
                builtin: false,
                owner: first_type
                    .filter(|_| enumerator.is_none())
                    .map(|word| word.text.clone()),
                integer,
                variants: variants(self, integer)?,
            }))
        });
        let result = self.note(result);
        self.enums.insert(key, result.clone());
        result.ok_or(None)
    }

    fn listed_variants(
        &mut self,
        file: &File,
        form: &ast::Enum,
        integer: Scalar,
    ) -> Result<Vec<Variant>> {
        let (source, errors) = (&file.ast.source, self.diagnostics.errors());
        let mut seen: HashMap<&str, (&Span, i128)> = HashMap::new();
        let mut variants = Vec::new();
        let mut next = Some(0);
        for (index, ast::EnumValue { name, value, doc }) in form.values.iter().enumerate() {
            let span = &value.as_ref().unwrap_or(name).span;
            if let Some(value) = value {
                let context = file.context(file.scope.listed_value(&form.name.text, index));
                let number = context.whole_number(&context.tokens(&value.text), span);
                next = match (seen.get(value.text.as_str()), number) {
                    (Some((_, earlier)), _) => Some(*earlier),
                    (_, Ok((n, number))) => Some(number.fitted(integer).unwrap_or(n)),
                    (_, Err(error)) => self.note(Err(Some(error))),
                };
            }
            // Values that count on from a bad one are not reported again.
            next =
                next.and_then(|value| self.note(fitting(file, &name.text, value, integer, span)));
            let value = next.unwrap_or_default();
            if let Some((first, _)) = seen.insert(&name.text, (&name.span, value)) {
                let error = source.error(
                    &name.span,
                    format!("enum value `{}` is listed twice", name.text),
                );
                self.diagnostics.push(
                    error
                        .at(source, first)
                        .label("first here")
                        .help("rename or remove one"),
                );
            }
            variants.push(Variant {
                name: name.text.clone(),
                doc: doc.clone(),
                value,
            });
            next = next.map(|value| value + 1);
        }
        if self.diagnostics.errors() > errors {
            Err(None)
        } else {
            Ok(variants)
        }
    }
}

fn cpp_variants(
    site: &Site<'_>,
    form: &ast::Enum,
    values: &[Enumerator],
    integer: Scalar,
) -> Result<Vec<Variant>> {
    let (file, span) = (site.file, &form.name.span);
    let unreadable = || {
        let message = format!("cannot read the values of `{}` in C++", form.name.text);
        Some(file.ast.source.error(span, message))
    };
    let (mut variants, mut seen) = (Vec::new(), HashSet::new());
    for Enumerator { name, value, .. } in values {
        let number = (value.as_ref()).map_err(|e| file.context(site.place).explain(e, span))?;
        let value = (number.fitted(integer).or(number.whole()))
            .filter(|_| is_identifier(name) && seen.insert(name))
            .ok_or_else(unreadable)?;
        variants.push(Variant {
            name: name.clone(),
            doc: String::new(),
            value: fitting(file, name, value, integer, span)?,
        });
    }
    if variants.is_empty() {
        Err(unreadable())
    } else {
        Ok(variants)
    }
}

fn integer_type(file: &File, form: &ast::Enum) -> Result<Scalar> {
    let word = &form.integer;
    match Scalar::named(&word.text) {
        Some(Scalar::Char) => Ok(Scalar::I8),
        Some(Scalar::Bool | Scalar::F32 | Scalar::F64) | None => {
            let error = file.ast.source.error(
                &word.span,
                format!("`{}` is not an integer type", word.text),
            );
            let integers = Scalar::NAMES
                .iter()
                .map(|(name, _)| name)
                .filter(|name| name.ends_with("_t"));
            let usage = "an enum's name is followed by its type: `(Enum Mode uint8_t Off On)`";
            Err(Some(error.help(
                did_you_mean(&word.text, integers).unwrap_or_else(|| usage.into()),
            )))
        }
        Some(integer) => Ok(integer),
    }
}

fn fitting(file: &File, name: &str, value: i128, integer: Scalar, span: &Span) -> Result<i128> {
    let range = integer.range().expect("an enum's type is an integer");
    if range.contains(&value) {
        return Ok(value);
    }
    let error = file.ast.source.error(
        span,
        format!(
            "`{name}` is {value}, which does not fit in `{}`",
            integer.name()
        ),
    );
    Err(Some(error.help(format!(
        "use a value from {} to {}, or a wider type",
        range.start(),
        range.end()
    ))))
}
