//! GSD files: other people's, and each kind of quirk in a file of our own.

mod vendors;
