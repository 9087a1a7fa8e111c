//! The `<param>` children of a condition or an action.

use std::collections::BTreeMap;

use fancy_regex::Regex;

use super::{Finding, Verdict};
use crate::error::{Error, Result, choices};
use crate::project::xml::{Document, Element};

pub(super) struct Parameters<'a> {
    pub(super) document: &'a Document,
    pub(super) element: &'a Element,
}

/// To DUECA any text means true; here, `false` does not.
pub(super) fn is_true(text: Option<&str>) -> bool {
    text.is_some_and(|text| !["", "false", "no", "0"].contains(&&*text.to_lowercase()))
}

impl<'a> Parameters<'a> {
    pub(super) fn error(&self, message: impl Into<String>, help: Option<String>) -> Error {
        self.document
            .source
            .error(&self.element.span, message)
            .maybe_help(help)
            .into()
    }

    /// The `type`, which must be one of `known`.
    pub(super) fn kind(&self, known: &[&str]) -> Result<&'a str> {
        let kind = self.element.attribute("type").unwrap_or_default();
        match known.contains(&kind) {
            true => Ok(kind),
            false => Err(self.error(
                format!("there is no {} of type `{kind}`", self.element.name),
                choices(kind, known),
            )),
        }
    }

    fn find(&self, name: &str) -> Option<&'a Element> {
        self.element.children_named("param").find(|param| {
            param
                .attribute("name")
                .is_some_and(|own| own.replace('-', "_") == name)
        })
    }

    pub(super) fn get(&self, name: &str) -> Option<&'a str> {
        let param = self.find(name)?;
        let text = param.whole_text();
        Some(match param.attribute("strip").or(param.attribute("trim")) {
            Some("left") => text.trim_start(),
            Some("right") => text.trim_end(),
            Some("both" | "true") => text.trim(),
            None if name != "text" => text.trim(),
            _ => text,
        })
    }

    pub(super) fn required(&self, name: &str) -> Result<&'a str> {
        self.get(name).ok_or_else(|| {
            self.error(
                format!("this {} needs a parameter `{name}`", self.element.name),
                None,
            )
        })
    }

    /// One of `known`; the first if it is not given.
    pub(super) fn choice(&self, name: &str, known: &[&'a str]) -> Result<&'a str> {
        match self.get(name).unwrap_or(known[0]) {
            value if known.contains(&value) => Ok(value),
            value => Err(self.error(
                format!("`{name}` cannot be `{value}`"),
                choices(value, known),
            )),
        }
    }

    pub(super) fn regex(&self, pattern: &str) -> Result<Regex> {
        // Policies are written for Python, where a `$` also matches before the text's last newline.
        let open = pattern
            .strip_suffix('$')
            .filter(|rest| !rest.ends_with('\\') && !rest.contains("(?m"));
        Regex::new(&open.map_or(pattern.into(), |rest| format!(r"{rest}(?=\n?\z)"))).map_err(
            |cause| {
                self.error(
                    format!("`{pattern}` is no regular expression: {cause}"),
                    None,
                )
            },
        )
    }

    /// What a name must be like: the parameter's text, or with `regex`, what starts with a match. If
    /// it is not given, `default`, or else anything.
    pub(super) fn name_like(&self, name: &str, default: Option<&str>) -> Result<Regex> {
        self.regex(&match self.get(name).or(default) {
            Some(text)
                if self
                    .find(name)
                    .is_some_and(|param| is_true(param.attribute("regex"))) =>
            {
                format!("^(?:{text})")
            }
            Some(text) => format!("^{}$", fancy_regex::escape(text)),
            None => String::new(),
        })
    }

    /// The parameter's text. With `format`, each `{field}` is filled in, and `{{` is a brace.
    pub(super) fn formatted(
        &self,
        name: &str,
        fields: &BTreeMap<String, String>,
    ) -> Result<Option<String>> {
        let Some(mut rest) = self.get(name).filter(|_| {
            self.find(name)
                .is_some_and(|param| is_true(param.attribute("format")))
        }) else {
            return Ok(self.get(name).map(String::from));
        };
        let mut text = String::new();
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = rest[at..].split_at(1);
            let field = || {
                after
                    .split_once('}')
                    .and_then(|(field, after)| Some((fields.get(field)?.as_str(), after)))
                    .filter(|_| brace == "{")
            };
            let Some((value, after)) = after
                .strip_prefix(brace)
                .map(|after| (brace, after))
                .or_else(field)
            else {
                let help = choices("", &Vec::from_iter(fields.keys())).unwrap_or_default()
                    + "; a plain brace is written twice";
                return Err(self.error(
                    format!("`{name}` has a `{brace}` that is no known field"),
                    Some(help),
                ));
            };
            (text, rest) = (text + &rest[..at] + value, after);
        }
        Ok(Some(text + rest))
    }

    /// The lists that `inputvar` names, each with its name.
    pub(super) fn inputs<'v>(&self, verdict: &'v Verdict) -> Result<Vec<(&'a str, &'v [Finding])>> {
        let names = self
            .get("inputvar")
            .or(self.get("inputvars"))
            .unwrap_or_default()
            .split(',')
            .map(str::trim)
            .filter(|name| !name.is_empty());
        let input = |name| match verdict.variables.get(name) {
            Some(findings) => Ok((name, findings.as_slice())),
            None => Err(self.error(
                format!("no condition so far has a `resultvar` `{name}`"),
                choices(name, &Vec::from_iter(verdict.variables.keys())),
            )),
        };
        names.map(input).collect()
    }
}
