//! Constant expressions: literals, known names and arithmetic.

use super::lex::Token;
use super::scope::{Definition, Scope};
use super::{known, unqualified};
use crate::diagnostic::did_you_mean;
use crate::limits::{DEPTH, EXPANSION};
use crate::model::Scalar;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constant {
    /// A bool or a character too.
    Integer(i128),
    Float(f64),
    Text(String),
}

#[derive(Debug)]
pub(crate) enum EvalError {
    UnknownName {
        name: String,
        hint: Option<String>,
    },
    Invalid(&'static str),
    /// C++ that only a compiler can run.
    Unsupported,
}

type Result = std::result::Result<Constant, EvalError>;

const OVERFLOW: EvalError = EvalError::Invalid("this overflows, or divides by zero");

pub(crate) fn evaluate(tokens: &[Token], scope: &Scope) -> Result {
    Evaluator {
        scope,
        steps: 0,
        depth: 0,
    }
    .whole(tokens)
}

impl Definition {
    pub(crate) fn evaluate(&self, scope: &Scope) -> Result {
        Evaluator {
            scope,
            steps: 0,
            depth: 0,
        }
        .definition(self)
    }
}

struct Evaluator<'a> {
    scope: &'a Scope,
    steps: usize,
    depth: usize,
}

fn eat(tokens: &mut &[Token], expected: &[&str]) -> bool {
    let found = tokens.len() >= expected.len() && tokens.iter().zip(expected).all(|(t, e)| t.is(e));
    if found {
        *tokens = &tokens[expected.len()..];
    }
    found
}

impl Evaluator<'_> {
    fn whole(&mut self, mut tokens: &[Token]) -> Result {
        let value = self.binary(&mut tokens, 0)?;
        if tokens.is_empty() {
            Ok(value)
        } else {
            Err(EvalError::Unsupported)
        }
    }

    fn definition(&mut self, definition: &Definition) -> Result {
        let base = match *definition.base {
            [] => Constant::Integer(0),
            _ => self.whole(&definition.base)?,
        };
        match definition.offset {
            0 => Ok(base),
            offset => apply("+", base, Constant::Integer(offset)),
        }
    }

    fn binary(&mut self, tokens: &mut &[Token], weakest: usize) -> Result {
        const OPERATORS: [(&[&str], usize); 10] = [
            (&["|"], 0),
            (&["^"], 1),
            (&["&"], 2),
            (&["<", "<"], 3),
            (&[">", ">"], 3),
            (&["+"], 4),
            (&["-"], 4),
            (&["*"], 5),
            (&["/"], 5),
            (&["%"], 5),
        ];
        let mut left = self.operand(tokens)?;
        while let Some((operator, strength)) = OPERATORS
            .iter()
            .find(|(operator, strength)| *strength >= weakest && eat(tokens, operator))
        {
            left = apply(operator[0], left, self.binary(tokens, strength + 1)?)?;
        }
        Ok(left)
    }

    fn operand(&mut self, tokens: &mut &[Token]) -> Result {
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        if self.steps > EXPANSION || self.depth > DEPTH {
            return Err(EvalError::Invalid(
                "this constant refers to itself, or is nested too deeply",
            ));
        }
        let token = tokens
            .split_off_first()
            .ok_or(EvalError::Invalid("a value is missing"))?;
        let value = match token.text.as_str() {
            "+" => self.operand(tokens),
            "-" => match self.operand(tokens)? {
                Constant::Float(x) => Ok(Constant::Float(-x)),
                other => apply("-", Constant::Integer(0), other),
            },
            "~" => apply("^", self.operand(tokens)?, Constant::Integer(-1)),
            "(" => self.bracketed(tokens),
            _ if token.is_name() => self.name(&token.text, tokens),
            _ => literal(token, tokens),
        };
        self.depth -= 1;
        value
    }

    /// What follows an opening bracket.
    fn bracketed(&mut self, tokens: &mut &[Token]) -> Result {
        let value = self.binary(tokens, 0)?;
        if eat(tokens, &[")"]) {
            Ok(value)
        } else {
            Err(EvalError::Unsupported)
        }
    }

    fn name(&mut self, qualified: &str, tokens: &mut &[Token]) -> Result {
        let name = unqualified(qualified);
        if name == "numeric_limits"
            && let [_, ty, _, function, _, _, rest @ ..] = *tokens
        {
            *tokens = rest;
            let limit = Scalar::named(&ty.text).and_then(|ty| known::limit(ty, &function.text));
            return limit.ok_or(EvalError::Unsupported);
        }
        if let Some(ty) = Scalar::named(qualified).filter(|_| eat(tokens, &["("])) {
            return cast(ty, self.bracketed(tokens)?);
        }
        if tokens
            .first()
            .is_some_and(|next| ["(", "{", "["].contains(&&*next.text))
        {
            return Err(EvalError::Unsupported);
        }
        if let Some(definition) = self.scope.constants.get(name) {
            return self.definition(definition);
        }
        known::constant(name).ok_or_else(|| EvalError::UnknownName {
            name: qualified.to_owned(),
            hint: did_you_mean(
                name,
                self.scope
                    .constants
                    .keys()
                    .map(String::as_str)
                    .chain(known::NAMES),
            ),
        })
    }
}

fn literal(token: &Token, tokens: &mut &[Token]) -> Result {
    const BAD: EvalError = EvalError::Invalid("this is not a valid C++ literal");
    match token.text.chars().next() {
        Some('\'') => match known::quoted(&token.text).as_deref() {
            Some(&[byte]) => Ok(Constant::Integer(byte.into())),
            _ => Err(EvalError::Invalid(
                "a character is one byte; a string has double quotes",
            )),
        },
        Some('"') => {
            let mut bytes = known::quoted(&token.text).ok_or(BAD)?;
            while let Some(next) = tokens.first().filter(|next| next.text.starts_with('"')) {
                bytes.extend(known::quoted(&next.text).ok_or(BAD)?);
                *tokens = &tokens[1..];
            }
            let text =
                String::from_utf8(bytes).map_err(|_| EvalError::Invalid("this text is not UTF-8"));
            text.map(Constant::Text)
        }
        Some('0'..='9' | '.') => known::number(&token.text).ok_or(BAD),
        _ => Err(EvalError::Unsupported),
    }
}

fn cast(ty: Scalar, value: Constant) -> Result {
    Ok(match (ty.range(), value) {
        (_, Constant::Text(_)) => return Err(EvalError::Invalid("text is not a number")),
        (Some(_), Constant::Float(x)) => Constant::Integer(x as i128),
        (Some(range), Constant::Integer(n)) => {
            let size = range.end() - range.start() + 1;
            Constant::Integer((n % size - range.start()).rem_euclid(size) + range.start())
        }
        (None, value) if ty == Scalar::F32 => Constant::Float((float(&value)? as f32).into()),
        (None, value) => Constant::Float(float(&value)?),
    })
}

fn float(value: &Constant) -> std::result::Result<f64, EvalError> {
    match value {
        Constant::Integer(n) => Ok(*n as f64),
        Constant::Float(x) => Ok(*x),
        Constant::Text(_) => Err(EvalError::Unsupported),
    }
}

fn apply(operator: &str, left: Constant, right: Constant) -> Result {
    if let (&Constant::Integer(a), &Constant::Integer(b)) = (&left, &right) {
        let power = || 2_i128.checked_pow(u32::try_from(b).ok()?);
        let value = match operator {
            "|" => Some(a | b),
            "^" => Some(a ^ b),
            "&" => Some(a & b),
            "<" => power().and_then(|power| a.checked_mul(power)),
            ">" => power().map(|power| a.div_euclid(power)),
            "+" => a.checked_add(b),
            "-" => a.checked_sub(b),
            "*" => a.checked_mul(b),
            "/" => a.checked_div(b),
            _ => a.checked_rem(b),
        };
        return value.map(Constant::Integer).ok_or(OVERFLOW);
    }
    let (a, b) = (float(&left)?, float(&right)?);
    Ok(Constant::Float(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        _ => return Err(EvalError::Invalid("this operator needs integers")),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpp::lex;

    #[test]
    fn expressions_mean_what_they_do_in_cpp() {
        for (text, value) in [
            ("2 + 3 * (4 - 1) % 5", Constant::Integer(6)),
            ("1 << 4 | 0x0F & ~1", Constant::Integer(30)),
            ("010 + 0b11 + 1'000ULL", Constant::Integer(1011)),
            ("7 / 2", Constant::Integer(3)),
            ("0x1e+1", Constant::Integer(31)),
            ("'\\n' + 'A'", Constant::Integer(75)),
            ("uint8_t(-1)", Constant::Integer(255)),
            (
                "std::numeric_limits<int16_t>::min()",
                Constant::Integer(-32768),
            ),
            ("UINT16_MAX", Constant::Integer(65535)),
            (".5 - 1e-1", Constant::Float(0.4)),
            ("0.1f", Constant::Float(0.1_f32.into())),
            ("-M_PI / 2", Constant::Float(-std::f64::consts::FRAC_PI_2)),
            (r#""a\x41\"" "\101\t""#, Constant::Text("aA\"A\t".into())),
        ] {
            assert_eq!(
                evaluate(&lex(text), &Scope::default()).unwrap(),
                value,
                "{text}"
            );
        }
    }

    #[test]
    fn nonsense_is_an_error() {
        let deep = "(".repeat(10_000);
        for text in [
            "", "1 / 0", "1 << 200", "1.2.3", "09", "'ab'", "\"a", "1 2", "1e999", &deep,
        ] {
            assert!(evaluate(&lex(text), &Scope::default()).is_err(), "{text}");
        }
    }
}
