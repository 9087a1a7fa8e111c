//! A module's table of parameters.

use std::any::Any;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Argument, Parameter, Value};
use crate::executor::panicked;
use crate::{Error, Result};

type Setter = Box<dyn Fn(&mut dyn Any, &Value) -> Result>;

struct Row {
    name: String,
    help: String,
    set: Setter,
}

/// The parameters of settings `S`. A script may give them in any order, and more than once.
///
/// A script can write `_` for each `-` or `+` in a name.
pub struct Parameters<S> {
    table: Table,
    settings: PhantomData<fn(&mut S)>,
}

impl<S: 'static> Parameters<S> {
    pub(crate) fn declare(declare: impl FnOnce(&mut Self)) -> Table {
        let mut parameters = Self {
            table: Table(Vec::new()),
            settings: PhantomData,
        };
        declare(&mut parameters);
        parameters.table
    }

    /// A parameter that sets a field.
    pub fn field<T: Parameter>(
        &mut self,
        name: &str,
        help: &str,
        field: fn(&mut S) -> &mut T,
    ) -> &mut Self {
        self.setter(name, help, move |settings, value| {
            *field(settings) = value;
            Ok(())
        })
    }

    /// A parameter that calls `set` each time that a script gives it. An error refuses the value.
    pub fn setter<T: Parameter>(
        &mut self,
        name: &str,
        help: &str,
        set: impl Fn(&mut S, T) -> Result + 'static,
    ) -> &mut Self {
        let set = Box::new(move |settings: &mut dyn Any, value: &Value| {
            let converted =
                T::from_value(value).ok_or_else(|| wrong_type(&T::expected(), value))?;
            set(
                settings
                    .downcast_mut()
                    .expect("a table is used with its own settings"),
                converted,
            )
        });
        self.table.0.push(Row {
            name: name.into(),
            help: help.into(),
            set,
        });
        self
    }
}

fn wrong_type(expected: &str, value: &Value) -> Error {
    Error::new(format!("expected {expected}, found `{value}`"))
}

/// The rows, without the type of their settings.
pub(crate) struct Table(Vec<Row>);

impl Table {
    fn row(&self, written: &str) -> Option<&Row> {
        let spells = |name: &str| {
            let same = |(a, b)| a == b || (b == b'_' && b"-+".contains(&a));
            name.len() == written.len() && name.bytes().zip(written.bytes()).all(same)
        };
        let exact = self.0.iter().find(|row| row.name == written);
        exact.or_else(|| self.0.iter().find(|row| spells(&row.name)))
    }

    /// Gives each argument, in order, to the first of `tables` that has its name. Reports all faults.
    pub(crate) fn apply(
        owner: &str,
        tables: &mut [(&Table, &mut dyn Any)],
        arguments: &[Argument],
    ) -> Result {
        Error::all(
            arguments
                .iter()
                .filter_map(|Argument { name, value, place }| {
                    let found = tables
                        .iter_mut()
                        .find_map(|(table, settings)| Some((table.row(name)?, settings)));
                    let Some((row, settings)) = found else {
                        let known = tables
                            .iter()
                            .flat_map(|(table, _)| &table.0)
                            .map(|row| row.name.replace(['-', '+'], "_"));
                        let error = Error::new(format!("`{owner}` has no parameter `{name}`"));
                        return Some(
                            error
                                .suggest(&name.replace(['-', '+'], "_"), known)
                                .at(place),
                        );
                    };
                    let result = catch_unwind(AssertUnwindSafe(|| (row.set)(*settings, value)));
                    let error = result
                        .unwrap_or_else(|panic| Err(Error::new(panicked(&*panic))))
                        .err()?;
                    Some(
                        error
                            .context(format!("parameter `{name}` of `{owner}`"))
                            .or_help(&row.help)
                            .at(place),
                    )
                }),
        )
    }
}
