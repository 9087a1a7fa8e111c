//! The modules and objects that scripts can create, without their Rust types.

use super::{ModuleType, ObjectType, Table};
use crate::module::{Instance, Parameters, Registry, Value};

/// This is what the modules of a program have put in its [`Registry`].
pub struct RegisteredTypes {
    /// Each module type comes with the name that scripts know it by.
    pub modules: Vec<(String, ModuleType)>,
    /// These are the kinds of objects.
    pub objects: Vec<ObjectType>,
}

impl From<Registry> for RegisteredTypes {
    fn from(registry: Registry) -> Self {
        Self {
            modules: registry.modules,
            objects: registry.objects,
        }
    }
}

/// Makes the table of the parameters that `declare` declares.
pub fn declare_table<S: 'static>(declare: impl FnOnce(&mut Parameters<S>)) -> Table {
    Parameters::declare(declare)
}

/// Gives access to the rows so far, for a kind of parameter that [`Parameters`] does not have.
pub fn table_of<S>(parameters: &mut Parameters<S>) -> &mut Table {
    &mut parameters.table
}

/// Makes an object that has only the name of its class. That name is how the value is displayed.
pub fn opaque_object(class: &str) -> Value {
    Value::Object(Instance::new(class, Vec::new()))
}
