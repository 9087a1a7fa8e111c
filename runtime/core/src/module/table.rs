//! Parameters without the type of their settings, and giving a script's arguments to them.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Shape, Value};
use crate::error::panicked;
use crate::{Error, Result};

/// One parameter as a script gave it.
#[derive(Clone, Debug)]
pub struct Argument {
    /// This is the parameter's name in the script's own spelling.
    pub name: String,
    /// This is the value that was given.
    pub value: Value,
    /// This is true for Scheme's list of all that follows a label, which may stand for its one item.
    pub flat: bool,
    /// This is the `file:line` that gives it, or empty.
    pub place: String,
}

/// Gives an argument to the settings that the table is for.
type Setter = Box<dyn Fn(&mut dyn Any, &Argument) -> Result>;
/// Reads a parameter's value from a module's settings.
type Getter = Box<dyn Fn(&mut dyn Any) -> Option<Value>>;

/// A row declares one parameter.
pub struct Row {
    /// The name has dashes, as Scheme writes it.
    pub name: String,
    /// This says what the parameter is for.
    pub help: String,
    /// This is the kind of value that it takes.
    pub shape: Shape,
    /// This is true if a Python script can give it by its place.
    pub positional: bool,
    /// [`Table::with_defaults`] fills this in.
    pub default: Option<Value>,
    pub(super) set: Setter,
    /// This reads the parameter's value from the settings, in order to show its default.
    pub get: Option<Getter>,
}

/// A table has the parameters of a module or an object, without the Rust type of their settings.
#[derive(Default)]
pub struct Table {
    /// This says what the module or the object is for.
    pub description: String,
    /// The parameters are in the order in which they were declared.
    pub rows: Vec<Row>,
}

impl Argument {
    /// Converts the value with `read`. The only item of a flat list is tried before the list
    /// itself.
    pub fn read<T>(&self, mut read: impl FnMut(&Value) -> Option<T>) -> Option<T> {
        let sole = match &self.value {
            Value::List(items) if self.flat && items.len() == 1 => items.first(),
            _ => None,
        };
        sole.and_then(&mut read).or_else(|| read(&self.value))
    }

    /// Makes the error for a value that is not what was `expected`.
    pub fn wrong(&self, expected: &str) -> Error {
        Error::new(match &self.value {
            Value::List(items) if self.flat && items.is_empty() => {
                format!("expected {expected}, found nothing")
            }
            value if self.flat => format!("expected {expected}, found `{value:#}`"),
            value => format!("expected {expected}, found `{value}`"),
        })
    }
}

impl Row {
    /// Declares a parameter whose arguments go to `set`, with the settings.
    pub fn new(name: &str, help: &str, shape: Shape, set: Setter) -> Self {
        Self {
            name: name.into(),
            help: help.into(),
            shape,
            positional: false,
            default: None,
            set,
            get: None,
        }
    }

    /// Spells the name as a Python keyword.
    pub fn keyword(&self) -> String {
        self.name.replace(['-', '+'], "_")
    }
}

impl Table {
    /// Takes each parameter's default from `settings`.
    pub fn with_defaults(mut self, settings: &mut dyn Any) -> Self {
        for row in &mut self.rows {
            row.default = row.get.as_ref().and_then(|get| get(settings));
        }
        self
    }

    fn row(&self, written: &str) -> Option<&Row> {
        let spells = |name: &str| {
            let same = |(a, b)| a == b || (b == b'_' && b"-+".contains(&a));
            name.len() == written.len() && name.bytes().zip(written.bytes()).all(same)
        };
        let exact = self.rows.iter().find(|row| row.name == written);
        exact.or_else(|| self.rows.iter().find(|row| spells(&row.name)))
    }

    /// Gives each argument, in order, to the first of `tables` that has its name. Reports all faults.
    pub fn apply(
        owner: &str,
        tables: &mut [(&Table, &mut dyn Any)],
        arguments: &[Argument],
    ) -> Result {
        let errors = arguments.iter().filter_map(|argument| {
            let error = Self::apply_one(owner, tables, argument).err()?;
            Some(error.at(&argument.place))
        });
        Error::all(errors)
    }

    fn apply_one(
        owner: &str,
        tables: &mut [(&Table, &mut dyn Any)],
        argument: &Argument,
    ) -> Result {
        let name = &argument.name;
        let found = tables
            .iter_mut()
            .find_map(|(table, settings)| Some((table.row(name)?, settings)));
        let Some((row, settings)) = found else {
            let rows = tables.iter().flat_map(|(table, _)| &table.rows);
            // In the script's own spelling.
            let known = rows.map(|row| match argument.flat || name.contains(['-', '+']) {
                true => row.name.clone(),
                false => row.keyword(),
            });
            return Err(
                Error::new(format!("`{owner}` has no parameter `{name}`")).suggest(name, known)
            );
        };
        let result = catch_unwind(AssertUnwindSafe(|| (row.set)(*settings, argument)));
        let result = result.unwrap_or_else(|panic| Err(Error::new(panicked(&*panic))));
        result.map_err(|error| {
            error
                .with_os_call()
                .context(format!("parameter `{name}` of `{owner}`"))
                .or_help(&row.help)
        })
    }
}
