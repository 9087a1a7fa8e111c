//! Declaring the parameters of a module or an object.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use dueca_dco::reflect::Object;
use dueca_dco::{AnyDco, Dco};

use super::{Argument, Parameter, Row, Shape, Table, Value};
use crate::Result;

/// The parameters of settings `S`. A script may give them in any order, and more than once.
///
/// A script can write `_` for each `-` or `+` in a name. `dueca describe` shows the table.
pub struct Parameters<S> {
    pub(crate) table: Table,
    settings: PhantomData<fn(&mut S)>,
}

fn own<S: 'static>(settings: &mut dyn Any) -> &mut S {
    settings
        .downcast_mut()
        .expect("a table is used with its own settings")
}

impl<S: 'static> Parameters<S> {
    pub(crate) fn declare(declare: impl FnOnce(&mut Self)) -> Table {
        let mut parameters = Self {
            table: Table::default(),
            settings: PhantomData,
        };
        declare(&mut parameters);
        parameters.table
    }

    /// Says what the module or the object is for.
    pub fn description(&mut self, text: &str) -> &mut Self {
        self.table.description = text.into();
        self
    }

    /// A parameter that sets a field. Its default is the field's.
    pub fn field<T: Parameter>(
        &mut self,
        name: &str,
        help: &str,
        field: fn(&mut S) -> &mut T,
    ) -> &mut Self {
        self.setter(name, help, move |settings, value| {
            *field(settings) = value;
            Ok(())
        });
        self.last().get = Some(Box::new(move |settings| field(own(settings)).to_value()));
        self
    }

    /// A parameter that calls `set` each time that a script gives it. An error refuses the value.
    pub fn setter<T: Parameter>(
        &mut self,
        name: &str,
        help: &str,
        set: impl Fn(&mut S, T) -> Result + 'static,
    ) -> &mut Self {
        self.row(name, help, T::shape(), move |settings, argument| {
            let value = argument.read(T::from_value);
            set(
                settings,
                value.ok_or_else(|| argument.wrong(&T::expected()))?,
            )
        })
    }

    /// A parameter that takes an object of a class with `(Option ScriptCreatable)`: `T`, or a
    /// class that descends from it.
    pub fn dco_field<T: Dco>(
        &mut self,
        name: &str,
        help: &str,
        field: fn(&mut S) -> &mut T,
    ) -> &mut Self {
        let read = |value: &Value| match Arc::<dyn AnyDco>::from_value(value) {
            Some(object) => (&*object as &dyn Object).downcast_ref().cloned(),
            None => Arc::<T>::from_value(value).map(Arc::unwrap_or_clone),
        };
        self.row(
            name,
            help,
            Shape::Object(T::CLASS_NAME.into()),
            move |settings, argument| {
                let wrong = || argument.wrong(&format!("a `{}` object", T::CLASS_NAME));
                *field(settings) = argument.read(read).ok_or_else(wrong)?;
                Ok(())
            },
        )
    }

    /// Refuses a value of the last parameter, if `holds` is false after it has been set.
    ///
    /// ```
    /// # struct Settings { mass: f64 }
    /// # fn parameters(table: &mut dueca::module::Parameters<Settings>) {
    /// table.field("mass", "In kg", |s| &mut s.mass).require("a mass above 0", |s| s.mass > 0.0);
    /// # }
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no parameter yet.
    pub fn require(&mut self, expected: &str, holds: fn(&S) -> bool) -> &mut Self {
        let (row, expected) = (self.last(), expected.to_owned());
        let set = std::mem::replace(&mut row.set, Box::new(|_, _| Ok(())));
        row.set = Box::new(move |settings, argument| {
            set(settings, argument)?;
            match holds(own(settings)) {
                true => Ok(()),
                false => Err(argument.wrong(&expected)),
            }
        });
        self
    }

    /// Lets a script give an object's last parameter by its place, as in `dueca.Gust(4.5)`.
    ///
    /// # Panics
    ///
    /// If there is no parameter yet.
    pub fn positional(&mut self) -> &mut Self {
        self.last().positional = true;
        self
    }

    fn row(
        &mut self,
        name: &str,
        help: &str,
        shape: Shape,
        set: impl Fn(&mut S, &Argument) -> Result + 'static,
    ) -> &mut Self {
        let set = Box::new(move |settings: &mut dyn Any, argument: &Argument| {
            set(own(settings), argument)
        });
        self.table.rows.push(Row::new(name, help, shape, set));
        self
    }

    fn last(&mut self) -> &mut Row {
        let last = self.table.rows.last_mut();
        last.expect("this call follows the parameter that it is about")
    }
}
