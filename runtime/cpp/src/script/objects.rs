//! The objects that scripts create and give to C++ modules.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use dueca::dco::AnyDco;
use dueca::host::ObjectType;
use dueca::module::{Parameter, Value};
use dueca::{Error, Result};

use super::{CppType, Given};
use crate::boundary::{Answer, Bytes, Pointer};
use crate::module::{Call, dueca_cpp_create};

/// Parameters that take an object call its type so.
pub(super) const BASE_CLASS: &str = "ScriptCreatable";

unsafe extern "C" {
    fn dueca_cpp_hold(class: Bytes, packed: Bytes) -> Pointer;
    fn dueca_cpp_call_object(object: Pointer, call: Call) -> Answer;
}

enum Recipe {
    Class(&'static CppType, Vec<Given>),
    /// A value of a class with `(Option ScriptCreatable)`.
    Data(Arc<dyn AnyDco>),
}

/// It owns one reference to a `ScriptCreatable`.
struct Instance(Pointer);

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the object lives until this call gives up the reference.
        unsafe { dueca_cpp_call_object(self.0, Call::Destroy) };
    }
}

/// A script's object. The C++ one is made when a module first needs it, since the node is there then.
pub(super) struct ScriptObject {
    /// It is dropped first, for it may point to the objects in the recipe.
    instance: OnceLock<Instance>,
    recipe: Recipe,
}

impl ScriptObject {
    fn new(recipe: Recipe) -> Arc<Self> {
        Arc::new(Self {
            instance: OnceLock::new(),
            recipe,
        })
    }

    pub(super) fn from_value(value: &Value) -> Option<Arc<Self>> {
        let data =
            || Arc::<dyn AnyDco>::from_value(value).map(|data| Self::new(Recipe::Data(data)));
        Arc::<Self>::from_value(value).or_else(data)
    }

    pub(super) fn instance(&self) -> Result<Pointer> {
        if let Some(instance) = self.instance.get() {
            return Ok(instance.0);
        }
        let made = match &self.recipe {
            Recipe::Class(cpp_type, arguments) => construct(cpp_type, arguments)
                .map_err(|error| error.context(format!("cannot make its `{}`", cpp_type.name)))?,
            Recipe::Data(data) => {
                let mut packed = Vec::new();
                data.pack_any(&mut packed);
                let class = Bytes::of(data.class().name());
                // SAFETY: both are valid during the call.
                Instance(unsafe { dueca_cpp_hold(class, Bytes::of(&packed)) }.result()?)
            }
        };
        Ok(self.instance.get_or_init(|| made).0)
    }
}

fn construct(cpp_type: &CppType, arguments: &[Given]) -> Result<Instance> {
    let mut lists = Vec::from_iter((0..cpp_type.positional_count).map(|_| Vec::new()));
    let mut values = Vec::new();
    for (parameter, items) in lists.iter_mut().enumerate() {
        let given = arguments.iter().rfind(|given| given.parameter == parameter);
        values.push(
            given
                .expect("`finish` has counted them")
                .value
                .to_raw(items)?,
        );
    }
    // SAFETY: the type is an object's, and there is a value of the right shape for each argument.
    let instance =
        Instance(unsafe { dueca_cpp_create(cpp_type.index, None, values.as_ptr()) }.result()?);
    cpp_type.apply(instance.0, arguments)?;
    // SAFETY: it has just been made.
    match unsafe { dueca_cpp_call_object(instance.0, Call::Complete) }.result()? {
        true => Ok(instance),
        false => Err(Error::new("its `complete` has returned false")),
    }
}

type Draft = (&'static CppType, Vec<Given>);

fn finish(draft: Box<dyn Any>) -> Result<Box<dyn Any + Send + Sync>> {
    let (cpp_type, arguments) = *draft
        .downcast::<Draft>()
        .expect("`object_type` has made it");
    let is_given = |parameter| arguments.iter().any(|given| given.parameter == parameter);
    if !(0..cpp_type.positional_count).all(is_given) {
        let count = cpp_type.positional_count;
        return Err(Error::new(format!("its constructor takes {count} values")));
    }
    Ok(Box::new(ScriptObject::new(Recipe::Class(
        cpp_type, arguments,
    ))))
}

pub(super) fn object_type(cpp_type: &'static CppType) -> ObjectType {
    let table = cpp_type.rows(|draft| Some(&mut draft.downcast_mut::<Draft>()?.1));
    let blank = move || Box::<Draft>::new((cpp_type, Vec::new())) as Box<dyn Any>;
    ObjectType::new(&cpp_type.name, vec![BASE_CLASS], table, blank, finish)
}
