//! The modules and objects that C++ code has registered, as scripts see them.
//!
//! A script's arguments are first only checked and kept. The C++ object gets them on level 0, when
//! its module is made.

mod objects;
mod values;

use std::any::Any;

use dueca::host::{
    Argument, DynamicModule, DynamicType, ErrorExt, ModuleHandle, ModuleType, RegisteredTypes, Row,
    Table,
};
use dueca::module::ModuleKind;
use dueca::{Error, Result};

pub(crate) use self::values::RawValue;
use self::values::{Checked, ParameterShape};
use crate::boundary::{Answer, Bytes, Pointer};
use crate::module::CppModule;

#[repr(u8)]
#[derive(Clone, Copy, Default, PartialEq)]
#[expect(dead_code, reason = "C++ makes the values")]
enum Kind {
    #[default]
    Simulation,
    Hardware,
    Object,
}

#[repr(C)]
#[derive(Default)]
struct RawType {
    name: Bytes,
    scheme_name: Bytes,
    description: Bytes,
    kind: Kind,
    positional_count: usize,
    parameter_count: usize,
}

#[repr(C)]
#[derive(Default)]
struct RawParameter {
    name: Bytes,
    description: Bytes,
    shape: ParameterShape,
}

unsafe extern "C" {
    safe fn dueca_cpp_type(index: usize, result: &mut RawType) -> bool;
    fn dueca_cpp_parameter(index: usize, parameter: usize, result: &mut RawParameter);
    fn dueca_cpp_set(index: usize, instance: Pointer, parameter: usize, value: &RawValue)
    -> Answer;
}

struct Parameter {
    name: String,
    help: String,
    shape: ParameterShape,
}

/// A class that a `TypeCreator` or a `CoreCreator` has registered.
pub(crate) struct CppType {
    pub(crate) index: usize,
    name: String,
    description: String,
    kind: Kind,
    /// The first `positional_count` are those that the constructor takes.
    parameters: Vec<Parameter>,
    positional_count: usize,
}

/// An argument whose value has the type of its parameter.
pub(crate) struct Given {
    parameter: usize,
    value: Checked,
    argument: Argument,
}

impl CppType {
    fn read(index: usize, is_scheme: bool) -> Option<Self> {
        let mut raw = RawType::default();
        if !dueca_cpp_type(index, &mut raw) {
            return None;
        }
        let parameter = |number| {
            let mut raw = RawParameter::default();
            // SAFETY: the type exists, and has that many parameters.
            unsafe { dueca_cpp_parameter(index, number, &mut raw) };
            Parameter {
                name: raw.name.text().into(),
                help: raw.description.text().into(),
                shape: raw.shape,
            }
        };
        Some(Self {
            index,
            name: if is_scheme { raw.scheme_name } else { raw.name }
                .text()
                .into(),
            description: raw.description.text().into(),
            kind: raw.kind,
            parameters: (0..raw.parameter_count).map(parameter).collect(),
            positional_count: raw.positional_count,
        })
    }

    /// `list` finds where the settings keep their arguments.
    fn rows(&self, list: fn(&mut dyn Any) -> Option<&mut Vec<Given>>) -> Table {
        let row = |(parameter, own): (usize, &Parameter)| {
            let shape = own.shape;
            let keep = move |settings: &mut dyn Any, argument: &Argument| {
                let given = Given {
                    parameter,
                    value: shape.check(argument)?,
                    argument: argument.clone(),
                };
                list(settings)
                    .expect("a table is used with its own settings")
                    .push(given);
                Ok(())
            };
            let mut row = Row::new(&own.name, &own.help, shape.in_script(), Box::new(keep));
            row.positional = parameter < self.positional_count;
            row
        };
        Table {
            description: self.description.clone(),
            rows: self.parameters.iter().enumerate().map(row).collect(),
        }
    }

    /// Gives the instance the arguments that its constructor has not taken.
    pub(crate) fn apply(&self, instance: Pointer, arguments: &[Given]) -> Result {
        for given in arguments
            .iter()
            .filter(|given| given.parameter >= self.positional_count)
        {
            self.set(instance, given).map_err(|error| {
                let error = error.context(format!("parameter `{}`", given.argument.name));
                error
                    .at(&given.argument.place)
                    .or_help(&self.parameters[given.parameter].help)
            })?;
        }
        Ok(())
    }

    fn set(&self, instance: Pointer, given: &Given) -> Result {
        let mut items = Vec::new();
        let value = given.value.to_raw(&mut items)?;
        // SAFETY: the instance is of this type, and the value has the parameter's shape.
        match unsafe { dueca_cpp_set(self.index, instance, given.parameter, &value) }.result()? {
            true => Ok(()),
            false => Err(Error::new(format!(
                "`{}` refuses `{}`",
                self.name, given.argument.value
            ))),
        }
    }
}

impl DynamicType for CppType {
    fn kind(&self) -> ModuleKind {
        match self.kind {
            Kind::Hardware => ModuleKind::Hardware,
            _ => ModuleKind::Simulation,
        }
    }

    fn table(&self) -> Table {
        self.rows(|settings| settings.downcast_mut())
    }

    fn settings(&self) -> Box<dyn Any + Send> {
        Box::new(Vec::<Given>::new())
    }

    fn create(
        &self,
        settings: Box<dyn Any + Send>,
        handle: ModuleHandle,
    ) -> Result<Box<dyn DynamicModule>> {
        let arguments = settings
            .downcast()
            .expect("settings come from the same type");
        Ok(Box::new(CppModule::new(self, *arguments, handle)?))
    }
}

pub(crate) fn register(types: &mut RegisteredTypes, is_scheme: bool) {
    for cpp_type in (0..).map_while(|index| CppType::read(index, is_scheme)) {
        let cpp_type: &'static CppType = Box::leak(Box::new(cpp_type));
        match cpp_type.kind {
            Kind::Object => types.objects.push(objects::object_type(cpp_type)),
            _ => (types.modules).push((cpp_type.name.clone(), ModuleType::dynamic(cpp_type))),
        }
    }
}
