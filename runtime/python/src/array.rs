//! Memory that Rust and numpy share.
//!
//! Invariant: a view holds a count of the `Arc`, and is read-only. Rust changes a vector only through
//! `Arc::make_mut`, so nothing changes or frees memory that a view shows.

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;

use numpy::ndarray::ArrayView1;
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::exceptions::PyImportError;
use pyo3::prelude::*;

/// A vector that Python gets as a read-only numpy array, without a copy.
///
/// An array that Python keeps never changes, on whichever thread it is read.
#[derive(Clone, Debug, Default)]
pub struct Array<T>(Arc<Vec<T>>);

#[pyclass(frozen)]
struct Owner(#[allow(dead_code)] Arc<dyn Any + Send + Sync>);

impl<T: Clone> Array<T> {
    /// The vector, to change. It is copied first only if Python, or a clone, still has it.
    pub fn make_mut(&mut self) -> &mut Vec<T> {
        Arc::make_mut(&mut self.0)
    }
}

impl<T> From<Vec<T>> for Array<T> {
    fn from(elements: Vec<T>) -> Self {
        Self(elements.into())
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<'py, T: Element + 'static> IntoPyObject<'py> for &Array<T> {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        // Without it, the crate `numpy` would panic.
        py.import("numpy").map_err(|cause| {
            PyImportError::new_err(format!(
                "arrays need numpy: {cause}; install it with `{} -m pip install numpy`",
                env!("DUECA_PYTHON")
            ))
        })?;
        let owner = Bound::new(py, Owner(self.0.clone()))?.into_any();
        // SAFETY: the array keeps `owner` alive, and by the invariant the memory then stays as it is.
        let array = unsafe { PyArray1::borrow_from_array(&ArrayView1::from(&self[..]), owner) };
        array.try_readwrite()?.make_nonwriteable();
        Ok(array.into_any())
    }
}
