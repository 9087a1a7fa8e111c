//! From one piece of C++ to a value of a known type.

use super::types::TEMPLATES;
use super::{Context, builtin};
use crate::cpp::{Constant, EvalError, Number, Token, TypeName, enclosed, split, unqualified};
use crate::diagnostic::{Diagnostic, Diagnostics, did_you_mean};
use crate::model::{Enum, Scalar, Type, Value, library_name};
use crate::source::Span;
use crate::syntax::ast;

/// Why a piece of C++ gives no value.
pub(super) enum Refusal {
    Wrong(Diagnostic),
    /// It may be right, with a name that only a C++ compiler finds.
    UnknownName(Diagnostic),
    /// It may be right, but only a C++ compiler can tell its value, for this reason.
    Unknown(Diagnostic),
    /// It may be right, but has a form that only a C++ compiler can run.
    Unsupported,
}

impl From<Diagnostic> for Refusal {
    fn from(error: Diagnostic) -> Self {
        Self::Wrong(error)
    }
}

type Attempt<T> = std::result::Result<T, Refusal>;

/// Reads one piece of C++ as a value.
pub(super) struct Reader<'a> {
    pub(super) context: Context<'a>,
    pub(super) span: &'a Span,
    pub(super) diagnostics: &'a mut Diagnostics,
}

impl Reader<'_> {
    fn error(&self, message: String) -> Diagnostic {
        self.context.source.error(self.span, message)
    }

    pub(super) fn sized(
        &mut self,
        ty: &Type,
        size: &ast::Word,
        fill: Option<&[Token]>,
    ) -> Attempt<Value> {
        let length = self
            .context
            .length(&self.context.tokens(&size.text), &size.span, 0)?;
        match ty {
            Type::Optional(inner) => Ok(Value::Present(self.sized(inner, size, fill)?.into())),
            Type::Vector(_) | Type::List(_) | Type::LimVector(..) => {
                self.repeated(ty, length, fill)
            }
            Type::Array(_, fixed, _) if *fixed == length => {
                self.value(ty, fill.unwrap_or_default())
            }
            Type::Map(..) if length == 0 => Ok(Value::Blank),
            _ => {
                let error = self
                    .context
                    .source
                    .error(&size.span, format!("a `{ty}` cannot be given this size"));
                Err(error.help("`DefaultSize` is for vectors and lists").into())
            }
        }
    }

    fn repeated(&mut self, ty: &Type, length: usize, fill: Option<&[Token]>) -> Attempt<Value> {
        let element = self.element_of(ty, length)?;
        let value = self.value(element, fill.unwrap_or_default())?;
        Ok(if length == 0 {
            Value::Blank
        } else {
            Value::Repeat(value.into(), length)
        })
    }

    /// The type of the elements, if `ty` can have that many.
    fn element_of<'t>(&self, ty: &'t Type, length: usize) -> Attempt<&'t Type> {
        match ty {
            Type::Vector(element) | Type::List(element) => Ok(element),
            Type::LimVector(element, capacity) if length <= *capacity => Ok(element),
            Type::Array(element, fixed, _) if length == *fixed => Ok(element),
            Type::LimVector(..) | Type::Array(..) => Err(self
                .error(format!("a `{ty}` cannot have {length} elements"))
                .into()),
            _ => Err(Refusal::Unsupported),
        }
    }

    pub(super) fn value(&mut self, ty: &Type, tokens: &[Token]) -> Attempt<Value> {
        match tokens {
            [] => return Ok(ty.zero()),
            [name @ .., open, close] if open.is("(") && close.is(")") && names_type(name, ty) => {
                return self.zero(ty);
            }
            _ => {}
        }
        if let Some(inner) = enclosed(tokens, "{") {
            return self.braced(ty, inner);
        }
        if let Some(state) = builtin::state_in(ty) {
            return Ok(Value::Elements(vec![self.value(state, tokens)?]));
        }
        match (ty, &*split(tokens, ",")) {
            (Type::Array(element, length, _), _) => {
                Ok(Value::Repeat(self.value(element, tokens)?.into(), *length))
            }
            (Type::Optional(inner), _) => Ok(Value::Present(self.value(inner, tokens)?.into())),
            (Type::Vector(_) | Type::List(_) | Type::LimVector(..), [length, fill @ ..])
                if fill.len() < 2 =>
            {
                let hint = "on a vector, `(Default n)` is a length; `(Default v) (DefaultSize n)` is n times v";
                let length = self
                    .context
                    .length(length, self.span, 0)
                    .map_err(|error| error.help(hint))?;
                self.repeated(ty, length, fill.first().copied())
            }
            (Type::Pair(first, second), [a, b]) => Ok(Value::Elements(vec![
                self.value(first, a)?,
                self.value(second, b)?,
            ])),
            (Type::Enum(enumeration), [_]) => self.variant(enumeration, tokens),
            (Type::Scalar(scalar), [_]) => self.scalar(*scalar, &self.constant(tokens)?),
            (Type::String | Type::Dstring(_), [_]) => self.text(ty, &self.constant(tokens)?),
            (Type::Scalar(_) | Type::Enum(_), _) => {
                Err(self.error(format!("a `{ty}` takes one value")).into())
            }
            _ => Err(Refusal::Unsupported),
        }
    }

    /// What C++ makes of `T()` and `{}`.
    fn zero(&self, ty: &Type) -> Attempt<Value> {
        match ty {
            Type::Enum(enumeration) if enumeration.index_of(0).is_none() => {
                let error = self.error(format!("this gives 0, which is not a value of `{ty}`"));
                Err(error.help("name one of its values").into())
            }
            _ => Ok(ty.zero()),
        }
    }

    fn braced(&mut self, ty: &Type, inner: &[Token]) -> Attempt<Value> {
        let inner = match inner {
            [inner @ .., comma] if comma.is(",") => inner,
            _ => inner,
        };
        match ty {
            _ if inner.is_empty() => self.zero(ty),
            Type::Vector(_) | Type::List(_) | Type::Array(..) => {
                let parts = split(inner, ",");
                if parts.iter().any(|part| part.is_empty()) {
                    let error = self.error("an element is missing".into());
                    return Err(error.help("remove the comma that is one too many").into());
                }
                let element = self.element_of(ty, parts.len())?;
                parts
                    .iter()
                    .map(|part| self.value(element, part))
                    .collect::<Attempt<_>>()
                    .map(Value::Elements)
            }
            Type::Pair(..) if split(inner, ",").len() == 2 => self.value(ty, inner),
            Type::Scalar(_) | Type::Enum(_) | Type::String | Type::Dstring(_) | Type::Class(_)
                if !inner[0].is("{") =>
            {
                self.value(ty, inner)
            }
            _ => Err(Refusal::Unsupported),
        }
    }

    fn constant(&self, tokens: &[Token]) -> Attempt<Constant> {
        let value = self.context.scope.evaluate(tokens, self.context.place);
        value.map_err(|error| {
            let diagnostic = self.context.explain(&error, self.span);
            match error.cause() {
                EvalError::UnknownName(_) => Refusal::UnknownName(diagnostic),
                EvalError::Invalid(..) => Refusal::Wrong(diagnostic),
                _ => Refusal::Unknown(diagnostic),
            }
        })
    }

    fn variant(&self, enumeration: &Enum, tokens: &[Token]) -> Attempt<Value> {
        let names = || {
            enumeration
                .variants
                .iter()
                .map(|variant| variant.name.as_str())
        };
        let (tokens, is_cast) = without_cast(tokens, &enumeration.name);
        let mut written = tokens
            .iter()
            .map(|token| unqualified(&token.text))
            .collect::<String>();
        let by_name = names().position(|name| name == written);
        let by_value = |number: Number| enumeration.index_of(number.fitted(enumeration.integer)?);
        // Whether a number is a value of this enum, if it is one of any enum.
        let is_own = |number| {
            let siblings = self.context.scope.siblings(number)?;
            Some(siblings.iter().map(|value| &*value.name).eq(names()))
        };
        let is_name = matches!(tokens, [name] if name.is_name());
        let index = match self.constant(tokens).map(|constant| constant.number()) {
            Ok(Some(number)) if is_cast => by_value(number),
            Ok(Some(number)) if is_own(number) == Some(true) => {
                by_name.or_else(|| by_value(number))
            }
            // A value of the member's enum needs no qualifier, even in an `enum class`.
            _ if by_name.is_some() && tokens[0].is(&written) => by_name,
            Ok(Some(number)) if is_own(number).is_none() => by_value(number),
            Ok(_) if is_name => {
                written.clone_from(&tokens[0].text);
                None
            }
            Ok(_) => None,
            // The file of the enum need not be among those that are included.
            Err(Refusal::UnknownName(_)) if is_name => by_name,
            Err(refusal) => return Err(refusal),
        };
        index.map(Value::Variant).ok_or_else(|| {
            let all = || {
                format!(
                    "its values are `{}`",
                    names().collect::<Vec<_>>().join("`, `")
                )
            };
            let error = self.error(format!(
                "`{written}` is not a value of `{}`",
                enumeration.name
            ));
            error
                .help(did_you_mean(written.trim_matches('"'), names()).unwrap_or_else(all))
                .into()
        })
    }

    fn scalar(&mut self, scalar: Scalar, constant: &Constant) -> Attempt<Value> {
        let name = scalar.name();
        let Some(number) = constant.number() else {
            let help = if scalar == Scalar::Char {
                "a character has single quotes"
            } else {
                "remove the quotes"
            };
            let error = self.error(format!("text is not a `{name}`"));
            return Err(error.help(help).into());
        };
        let Some(range) = scalar.range() else {
            return self.float(scalar, number);
        };
        let Some(n) = number.whole() else {
            let error = self.error(format!("{} is not a whole number", number.to_f64()));
            return Err(error.help("use `float` or `double`").into());
        };
        let (least, most) = (*range.start(), *range.end());
        match (number.fitted(scalar), n) {
            (Some(n), _) => Ok(Value::Integer(n)),
            (_, -128..0) if scalar == Scalar::Char => Ok(Value::Integer(n + 256)),
            (_, -1) if scalar != Scalar::Bool && number.is_integer() => {
                let warning = self
                    .error(format!("-1 becomes {most} in `{name}`"))
                    .help(format!("write {most:#x}"));
                self.diagnostics.push(warning.into_warning());
                Ok(Value::Integer(most))
            }
            _ => {
                let error = self.error(format!("{n} does not fit in `{name}`"));
                Err(error
                    .help(format!(
                        "use a value from {least} to {most}, or a wider type"
                    ))
                    .into())
            }
        }
    }

    fn float(&self, scalar: Scalar, number: Number) -> Attempt<Value> {
        let (x, help) = match scalar {
            Scalar::F32 => (number.to_f32().into(), "use `double`"),
            _ => (number.to_f64(), "use a smaller value"),
        };
        if number.is_finite() && !x.is_finite() {
            let message = format!("{:e} does not fit in `{}`", number.to_f64(), scalar.name());
            return Err(self.error(message).help(help).into());
        }
        Ok(Value::Float(x.to_bits()))
    }

    fn text(&self, ty: &Type, constant: &Constant) -> Attempt<Value> {
        let Constant::Text(text) = constant else {
            return Err(self
                .error("expected text".into())
                .help("put it in double quotes")
                .into());
        };
        // C++ makes a string of a literal up to its first zero.
        let text = text.split('\0').next().unwrap_or_default();
        match ty {
            Type::Dstring(size) if text.len() >= *size => {
                let error = self.error(format!(
                    "this text has {} bytes, and {} fit",
                    text.len(),
                    size - 1
                ));
                Err(error.help("shorten it, or use a longer string type").into())
            }
            _ => Ok(Value::Text(text.to_owned())),
        }
    }
}

/// The operand of `Name(x)` or `static_cast<Name>(x)`, and whether it was one of those.
fn without_cast<'a>(tokens: &'a [Token], name: &str) -> (&'a [Token], bool) {
    let operand = match tokens {
        [cast, _, ty, _, rest @ ..] if cast.is("static_cast") => Some((ty, rest)),
        [ty, rest @ ..] => Some((ty, rest)),
        [] => None,
    };
    let operand = operand.filter(|(ty, _)| unqualified(&ty.text) == name);
    let inner = operand.and_then(|(_, rest)| enclosed(rest, "("));
    let inner = inner.filter(|inner| !inner.is_empty());
    (inner.unwrap_or(tokens), inner.is_some())
}

/// Whether `name()` makes an empty `ty`, and is no call of a function.
fn names_type(name: &[Token], ty: &Type) -> bool {
    TypeName::parse(name).is_some_and(|parsed| match ty {
        Type::Scalar(_) => Scalar::named(&parsed.name).is_some(),
        Type::String | Type::Dstring(_) => {
            let named = builtin::named(library_name(&parsed.name));
            matches!(named, Some(Type::String | Type::Dstring(_)))
                || library_name(&parsed.name) == "Dstring"
        }
        Type::Enum(_) | Type::Class(_) | Type::Foreign(_) => {
            unqualified(&parsed.name) == ty.to_string()
        }
        Type::Optional(_) => unqualified(&parsed.name) == "fix_optional",
        _ => {
            let template = library_name(&parsed.name);
            !parsed.arguments.is_empty() && TEMPLATES.iter().any(|(known, _)| *known == template)
        }
    })
}
