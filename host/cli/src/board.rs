//! What `hdl`, `build` and `flash` share: the board argument.

use ringspan_bitstreams::Board;

use crate::outcome::wrong_call;

#[derive(clap::Args)]
pub struct Choice {
    #[arg(help = format!("{}, or a board file that ends in .toml", Board::names().collect::<Vec<_>>().join(", ")))]
    board: String,
}

impl Choice {
    /// An unknown name is a wrong call; a fault in a file is not.
    pub fn find(&self) -> anyhow::Result<Board> {
        Board::find(&self.board).map_err(|problem| match self.board.to_lowercase().ends_with(".toml") {
            true => problem.into(),
            false => wrong_call(problem),
        })
    }
}
