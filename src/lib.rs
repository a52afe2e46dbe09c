//! Generates projects, workspaces and files from templates.
#![allow(missing_docs)]
pub mod actions;
pub mod answers;
pub mod base;
pub mod catalog;
pub mod context;
pub mod generate;
pub mod install;
pub mod manifest;
pub mod output;
pub mod package;
pub mod plan;
pub mod project;
pub mod record;
pub mod render;
pub mod source;
pub mod store;
pub mod symbols;
pub mod template;
pub mod text;
pub mod upgrade;
