//! The module types of a program, and how a script's description becomes a module.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use super::declarations::{Common, Declarations};
use super::dynamic::{self, DynamicType};
use super::{
    Argument, Module, ModuleContext, ModuleKind, ObjectRegistration, ObjectType, Parameters,
    ScriptCreatable, Setup, Table,
};
use crate::activity::{PrioritySpec, TimingCheck};
use crate::error::panicked;
use crate::executor::{Hosted, Worker};
use crate::log::within_module;
use crate::status::ModuleStatus;
use crate::{Error, Result};

/// A module as a script describes it.
#[derive(Clone, Debug)]
pub struct ModuleSpec {
    /// The module's type is registered under this name.
    pub class: String,
    /// The module belongs to this entity.
    pub entity: String,
    /// The part tells modules of one class and entity apart. It may be empty.
    pub part: String,
    /// The module lives on this level.
    pub priority: PrioritySpec,
    /// These are its parameters, in the order in which they were given.
    pub arguments: Vec<Argument>,
    /// This is the `file:line` that creates it, or empty.
    pub place: String,
}

impl ModuleSpec {
    /// `entity` or `entity/part`.
    pub(crate) fn address(&self) -> String {
        if self.part.is_empty() {
            self.entity.clone()
        } else {
            format!("{}/{}", self.entity, self.part)
        }
    }

    /// Returns `class://entity` or `class://entity/part`.
    pub fn name(&self) -> String {
        format!("{}://{}", self.class, self.address())
    }
}

type Settings = Box<dyn Any + Send>;

/// A kind of module that scripts can create.
#[derive(Clone, Copy)]
pub struct ModuleType(Origin);

#[derive(Clone, Copy)]
enum Origin {
    Rust(RustType),
    Dynamic(&'static dyn DynamicType),
}

/// A [`Module`] without its Rust type.
#[derive(Clone, Copy)]
struct RustType {
    kind: ModuleKind,
    table: fn() -> Table,
    settings: fn() -> Settings,
    new: fn(Settings, Declarations) -> (Result<Hosted>, Declarations),
}

/// A module whose parameters have all been accepted.
pub struct Factory {
    /// This is what the script said of the module.
    pub spec: ModuleSpec,
    module_type: ModuleType,
    settings: Settings,
    common: Common,
}

impl ModuleType {
    pub(crate) fn of<M: Module>() -> Self {
        Self(Origin::Rust(RustType {
            kind: M::KIND,
            table: || Parameters::declare(M::parameters),
            settings: || Box::new(M::Settings::default()),
            new: |settings, declared| {
                let settings = settings
                    .downcast()
                    .expect("settings come from the same module type");
                let mut setup = Setup::new(declared);
                let module = M::new(*settings, &mut setup);
                let declared = setup.finish();
                (
                    module.map(|module| Hosted::new(module, declared.status.clone())),
                    declared,
                )
            },
        }))
    }

    /// Wraps a type that is described at run time.
    pub fn dynamic(module_type: &'static dyn DynamicType) -> Self {
        Self(Origin::Dynamic(module_type))
    }

    fn settings(self) -> Settings {
        match self.0 {
            Origin::Rust(own) => (own.settings)(),
            Origin::Dynamic(own) => own.settings(),
        }
    }

    /// Returns its own parameters, and those that the runtime adds to them.
    fn tables(self) -> [Table; 2] {
        match self.0 {
            Origin::Rust(own) => [(own.table)(), Parameters::declare(common_parameters)],
            Origin::Dynamic(own) => [own.table(), Table::default()],
        }
    }

    fn create(
        self,
        settings: Settings,
        mut declared: Declarations,
    ) -> (Result<Hosted>, Declarations) {
        match self.0 {
            Origin::Rust(own) => (own.new)(settings, declared),
            Origin::Dynamic(own) => (dynamic::create(own, settings, &mut declared), declared),
        }
    }

    /// Lists its own parameters and those of every module, each with its default.
    pub fn describe(self) -> Table {
        let [own, common] = self.tables();
        let mut table = own.with_defaults(&mut *self.settings());
        table.rows.extend(common.rows);
        table
    }

    /// Applies the spec's parameters. Nothing of the module itself runs yet.
    pub fn configure(self, spec: ModuleSpec) -> Result<Factory> {
        let (mut settings, mut common) = (self.settings(), Common::default());
        let tables = self.tables();
        Table::apply(
            &spec.class,
            &mut [(&tables[0], &mut *settings), (&tables[1], &mut common)],
            &spec.arguments,
        )?;
        Ok(Factory {
            spec,
            module_type: self,
            settings,
            common,
        })
    }
}

fn common_parameters(table: &mut Parameters<Common>) {
    table.field(
        "set-timing",
        "The start and the period of the module's cycles, in ticks",
        |common| &mut common.timing,
    );
    let help = "The warning and the critical limit in µs, and optionally the cycles per report";
    table.setter("check-timing", help, |common, numbers: Vec<u32>| {
        let (warning, critical, runs) = match numbers[..] {
            [warning, critical] => (warning, critical, None),
            [warning, critical, runs @ 1..=0xffff] => (warning, critical, Some(runs as u16)),
            _ => return Err(Error::new("expected two limits, and at most 65535 cycles")),
        };
        let check = TimingCheck::new(
            Duration::from_micros(warning.into()),
            Duration::from_micros(critical.into()),
        );
        common.check = Some(runs.map_or(check, |runs| check.every(runs)));
        Ok(())
    });
}

impl Factory {
    pub(crate) fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    pub(crate) fn status(&self, id: usize) -> Arc<ModuleStatus> {
        let (kind, is_dynamic) = match self.module_type.0 {
            Origin::Rust(own) => (own.kind, false),
            Origin::Dynamic(own) => (own.kind(), true),
        };
        let spec = &self.spec;
        Arc::new(ModuleStatus {
            is_dynamic,
            ..ModuleStatus::new(
                id,
                &spec.name(),
                &spec.entity,
                &spec.part,
                kind,
                spec.priority,
            )
        })
    }

    /// Makes the module on the worker that it will live on.
    pub(crate) fn build(
        self,
        status: Arc<ModuleStatus>,
        node: ModuleContext,
        worker: &mut Worker,
    ) -> Result {
        let declared = Declarations::new(node, status.clone(), self.spec.address(), self.common);
        let made = within_module(status.id, || {
            catch_unwind(AssertUnwindSafe(|| {
                self.module_type.create(self.settings, declared)
            }))
        });
        let made = made.map_err(|panic| Error::new(panicked(&*panic)));
        let installed = made
            .and_then(|(module, declared)| module.map(|module| declared.install(module, worker)));
        installed.map_err(|error| {
            error
                .with_os_call()
                .context(format!("cannot create `{}`", status.name))
                .at(&self.spec.place)
        })
    }
}

/// The module types and the objects that a program's scripts can create.
///
/// A module's crate adds its own in `pub fn register(registry: &mut Registry)`.
#[derive(Default)]
pub struct Registry {
    pub(crate) modules: Vec<(String, ModuleType)>,
    pub(crate) objects: Vec<ObjectType>,
}

impl Registry {
    /// Lets scripts create `M` under `name`.
    pub fn module<M: Module>(&mut self, name: &str) -> &mut Self {
        self.modules.push((name.into(), ModuleType::of::<M>()));
        self
    }

    /// Lets scripts create `T`: as `dueca.SeaState` and `make-sea-state`, if `name` is `SeaState`.
    pub fn object<T: ScriptCreatable>(&mut self, name: &str) -> ObjectRegistration<'_, T> {
        ObjectRegistration::new(self.objects.push_mut(ObjectType::of::<T>(name)))
    }
}
