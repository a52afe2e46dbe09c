//! Generates projects, workspaces and files from templates.
#![allow(missing_docs)]
pub mod answers;
pub mod base;
pub mod context;
pub mod manifest;
pub mod output;
pub mod package;
pub mod plan;
pub mod project;
pub mod render;
pub mod source;
pub mod store;
pub mod symbols;
pub mod template;
pub mod text;
