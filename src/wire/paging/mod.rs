//! Lists that a web service gives in pages: what a page says of the rest, and how to ask for it.

mod link_header;
mod page;
mod pager;
mod request;
#[cfg(test)]
mod tests;

pub use link_header::next_link;
pub use page::Page;
pub use pager::{Pager, Paging, Progress};
pub use request::Request;
