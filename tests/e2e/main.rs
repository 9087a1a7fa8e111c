//! The built `dueca`, used as a user would.

mod borrowing;
mod building;
mod codegen;
mod dco_tools;
mod demo;
mod install;
mod real_projects;
mod replaying;
mod running;
mod sandbox;
mod scaffolding;
mod scripts;
mod tutorial;
