-- Format 2 adds one table to format 1. A store is upgraded when the first search in it is set aside.

-- A search whose runs do not count, and the one run that shows whether the model is again what it was.
CREATE TABLE set_aside (
    search INTEGER PRIMARY KEY REFERENCES search,
    reason TEXT NOT NULL,
    frame INTEGER NOT NULL REFERENCES frame,
    choices TEXT NOT NULL,
    seed INTEGER NOT NULL,
    expected TEXT NOT NULL, -- JSON: what that run gives with the model of this search
    found TEXT NOT NULL -- JSON: what it gave in the replay
);
