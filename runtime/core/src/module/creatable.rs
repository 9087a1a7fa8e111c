//! Objects that a script creates, and gives to modules.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::value::short_name;
use super::{Argument, Parameters, Table};
use crate::error::panicked;
use crate::{Error, Result};

/// A helper that a script can create, and give to any number of modules and other helpers.
///
/// They take it as an `Arc<T>`, or as an `Arc<dyn Trait>` if several kinds will do.
///
/// ```
/// use std::sync::Arc;
/// use dueca::prelude::*;
///
/// pub trait Wind: Send + Sync {
///     fn speed(&self, time: f64) -> f64;
/// }
///
/// #[derive(Default)]
/// pub struct Gust {
///     peak: f64,
/// }
///
/// impl ScriptCreatable for Gust {
///     fn parameters(table: &mut Parameters<Self>) {
///         table.field("peak", "In m/s", |gust| &mut gust.peak).positional();
///     }
/// }
///
/// impl Wind for Gust {
///     fn speed(&self, time: f64) -> f64 {
///         self.peak * time.sin().abs()
///     }
/// }
///
/// // Now `wind=dueca.Gust(4.5)` can set a field of type `Option<Arc<dyn Wind>>`.
/// pub fn register(registry: &mut Registry) {
///     registry.object::<Gust>("Gust").is_a::<dyn Wind>(|gust| gust);
/// }
/// ```
pub trait ScriptCreatable: Default + Send + Sync + 'static {
    /// Declares the parameters.
    fn parameters(table: &mut Parameters<Self>);

    /// Checks and finishes the object, once, after all its parameters have been set.
    fn complete(&mut self) -> Result {
        Ok(())
    }
}

/// One way to take an object: an `Arc` of its own type, or of a trait that it has.
type Form = Box<dyn Any + Send + Sync>;
type Cast = Box<dyn Fn(&Form) -> Form>;

/// An object that a script has created.
#[derive(Clone)]
pub struct Instance {
    pub(crate) class: String,
    /// It holds the object once for each type that it can be taken as.
    forms: Arc<Vec<Form>>,
}

impl Instance {
    pub(crate) fn new(class: &str, forms: Vec<Form>) -> Self {
        Self {
            class: class.into(),
            forms: forms.into(),
        }
    }

    pub(super) fn get<T: ?Sized + 'static>(&self) -> Option<Arc<T>> {
        self.forms
            .iter()
            .find_map(|form| form.downcast_ref().cloned())
    }
}

impl PartialEq for Instance {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.forms, &other.forms)
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.class)
    }
}

/// A kind of object, without its Rust type.
pub struct ObjectType {
    /// Scripts create it by this name.
    pub name: String,
    /// These are the names of the types that a parameter can take it as.
    pub is_a: Vec<&'static str>,
    /// These are its parameters.
    pub table: Table,
    blank: Box<dyn Fn() -> Box<dyn Any>>,
    complete: fn(Box<dyn Any>) -> Result<Form>,
    casts: Vec<Cast>,
}

const OWN: &str = "an object comes from its own type";

impl ObjectType {
    pub(super) fn of<T: ScriptCreatable>(name: &str) -> Self {
        Self {
            name: name.into(),
            is_a: vec![short_name::<T>()],
            table: Parameters::declare(T::parameters),
            blank: Box::new(|| Box::<T>::default()),
            complete: |object| {
                let mut object = object.downcast::<T>().expect(OWN);
                object.complete()?;
                Ok(Box::new(Arc::<T>::from(object)))
            },
            casts: Vec::new(),
        }
    }

    /// Describes a kind of object at run time. `blank` makes the settings that the table is for, and
    /// `complete` turns those into an `Arc` of the type that parameters take.
    pub fn new(
        name: &str,
        is_a: Vec<&'static str>,
        table: Table,
        blank: impl Fn() -> Box<dyn Any> + 'static,
        complete: fn(Box<dyn Any>) -> Result<Form>,
    ) -> Self {
        Self {
            name: name.into(),
            is_a,
            table,
            blank: Box::new(blank),
            complete,
            casts: Vec::new(),
        }
    }

    /// Returns the table, with the defaults filled in.
    pub fn describe(self) -> Table {
        self.table.with_defaults(&mut *(self.blank)())
    }

    /// Makes an object with these parameters.
    pub fn create(&self, arguments: &[Argument]) -> Result<Instance> {
        let mut object = (self.blank)();
        Table::apply(&self.name, &mut [(&self.table, &mut *object)], arguments)?;
        let own = catch_unwind(AssertUnwindSafe(|| (self.complete)(object)))
            .unwrap_or_else(|panic| Err(Error::new(panicked(&*panic))))
            .map_err(|error| {
                error
                    .with_os_call()
                    .context(format!("cannot complete `{}`", self.name))
            })?;
        let mut forms: Vec<_> = self.casts.iter().map(|cast| cast(&own)).collect();
        forms.push(own);
        Ok(Instance::new(&self.name, forms))
    }
}

/// What [`Registry::object`](super::Registry::object) has added.
pub struct ObjectRegistration<'a, T>(&'a mut ObjectType, PhantomData<T>);

impl<'a, T: ScriptCreatable> ObjectRegistration<'a, T> {
    pub(super) fn new(object: &'a mut ObjectType) -> Self {
        Self(object, PhantomData)
    }

    /// Lets a parameter of type `Arc<P>` take it. For a trait of `T`, `cast` is `|object| object`.
    pub fn is_a<P: ?Sized + Send + Sync + 'static>(self, cast: fn(Arc<T>) -> Arc<P>) -> Self {
        self.0.is_a.push(short_name::<P>());
        self.0.casts.push(Box::new(move |own| {
            Box::new(cast(own.downcast_ref::<Arc<T>>().expect(OWN).clone()))
        }));
        self
    }
}
