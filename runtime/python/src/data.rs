//! DCO objects in Python.

use dueca::dco::Dco;
use dueca::dco::reflect::{Class, Reflect, View, ViewMut};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};

/// A DCO object on its way to or from Python, as a copy.
///
/// Python gets an object with its members as attributes. An enum is its name, an array a list, a
/// map a dictionary, and an absent optional `None`. It may give back such an object, or a
/// dictionary; members that it leaves out have their defaults.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Data<T>(pub T);

impl<'py, T: Dco> IntoPyObject<'py> for Data<T> {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        to_python(py, &self.0)
    }
}

impl<T: Dco> FromPyObject<'_, '_> for Data<T> {
    type Error = PyErr;

    fn extract(source: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut value = T::default();
        fill(&mut value, &source, T::CLASS_NAME).map(|()| Self(value))
    }
}

fn to_python<'py>(py: Python<'py>, value: &dyn Reflect) -> PyResult<Bound<'py, PyAny>> {
    match value.view() {
        View::Bool(value) => value.into_bound_py_any(py),
        View::Char(value) => char::from(value).into_bound_py_any(py),
        View::Text(text) => text.into_bound_py_any(py),
        View::Enum(choice) => choice.variant().name().into_bound_py_any(py),
        View::List(list) => list
            .elements()
            .map(|element| to_python(py, element))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
        View::Pair(first, second) => {
            (to_python(py, first)?, to_python(py, second)?).into_bound_py_any(py)
        }
        View::Optional(value) => value
            .map(|value| to_python(py, value))
            .transpose()?
            .into_bound_py_any(py),
        View::Map(map) => {
            let (items, mut outcomes) = (PyDict::new(py), Vec::new());
            map.for_each(&mut |key, value| {
                outcomes.push(
                    to_python(py, key).and_then(|key| items.set_item(key, to_python(py, value)?)),
                )
            });
            outcomes
                .into_iter()
                .collect::<PyResult<()>>()
                .map(|()| items.into_any())
        }
        View::Object(object) => {
            let members = PyDict::new(py);
            object.members().try_for_each(|(member, value)| {
                members.set_item(member.name(), to_python(py, value)?)
            })?;
            py.import("types")?
                .call_method("SimpleNamespace", (), Some(&members))
        }
        number => match number.as_integer() {
            Some(integer) => integer.into_bound_py_any(py),
            None => number.as_f64().into_bound_py_any(py),
        },
    }
}

/// Collects the attributes of `source` that are members of `class`. Returns `None` if there are none.
fn attributes<'py>(
    source: &Bound<'py, PyAny>,
    class: &Class,
) -> PyResult<Option<Bound<'py, PyDict>>> {
    // In an object that came from Rust, any other name is a slip.
    if source.get_type().name()? == "SimpleNamespace" {
        return Ok(source.getattr("__dict__")?.cast_into().ok());
    }
    let found = PyDict::new(source.py());
    for member in class.members() {
        source
            .getattr_opt(member.name())?
            .map_or(Ok(()), |value| found.set_item(member.name(), value))?;
    }
    Ok(Some(found).filter(|found| !found.is_empty()))
}

fn fill(value: &mut dyn Reflect, source: &Bound<'_, PyAny>, path: &str) -> PyResult<()> {
    let wrong =
        |expected: &str| PyTypeError::new_err(format!("`{path}` is {source:?}, but {expected}"));
    let items = || match source.try_iter() {
        Ok(items) if !source.is_instance_of::<PyString>() && !source.is_instance_of::<PyDict>() => {
            items.collect::<PyResult<Vec<_>>>()
        }
        _ => Err(wrong("expected a list")),
    };
    match value.view_mut() {
        ViewMut::Optional(optional) if source.is_none() => optional.set_absent(),
        ViewMut::Optional(optional) => fill(optional.make_present(), source, path)?,
        ViewMut::List(list) => {
            let items = items()?;
            if !list.set_length(items.len()) {
                return Err(PyValueError::new_err(format!(
                    "`{path}` has room for {} elements, not {}",
                    list.length(),
                    items.len()
                )));
            }
            for (index, item) in items.iter().enumerate() {
                list.element_mut(index).map_or(Ok(()), |element| {
                    fill(element, item, &format!("{path}[{index}]"))
                })?;
            }
        }
        ViewMut::Pair(first, second) => {
            let [a, b] = &items()?[..] else {
                return Err(wrong("expected a pair"));
            };
            fill(first, a, path).and_then(|()| fill(second, b, path))?;
        }
        ViewMut::Map(map) => {
            map.remove_all();
            for (given_key, given) in source
                .cast::<PyDict>()
                .map_err(|_| wrong("expected a dictionary"))?
            {
                let mut outcome = Ok(());
                map.insert_with(&mut |key, value| {
                    outcome = fill(key, &given_key, path).and_then(|()| fill(value, &given, path));
                    outcome.is_ok()
                });
                outcome?;
            }
        }
        ViewMut::Object(object) => {
            let members = match source.cast::<PyDict>() {
                Ok(members) => members.clone(),
                Err(_) => attributes(source, object.class())?
                    .ok_or_else(|| wrong("expected a dictionary, or an object with its members"))?,
            };
            for (name, given) in members {
                let member = object.member_mut(&name.to_string()).ok_or_else(|| {
                    PyValueError::new_err(format!("`{path}` has no member `{name}`"))
                })?;
                fill(member, &given, &format!("{path}.{name}"))?;
            }
        }
        _ => {
            let text = source.extract::<String>().ok();
            let is_bool = source.is_instance_of::<PyBool>()
                || source.get_type().name()?.to_string().starts_with("bool");
            let given = (text.as_deref().map(View::Text))
                .or_else(|| source.is_truthy().ok().filter(|_| is_bool).map(View::Bool))
                .or_else(|| {
                    source
                        .extract()
                        .map(View::I64)
                        .or_else(|_| source.extract().map(View::U64))
                        .ok()
                })
                .or_else(|| source.extract().map(View::F64).ok());
            value
                .set(given.unwrap_or(View::Optional(None)))
                .map_err(|error| wrong(&error.to_string()))?;
        }
    }
    Ok(())
}
