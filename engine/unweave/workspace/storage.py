"""For the window: reading and writing files."""

# ruff: noqa: F401
from unweave.analysis.pitch.tracking import stream_score
from unweave.files.gathering import AUDIO_SUFFIXES, files_meant
from unweave.files.handed import drain, is_pipe
from unweave.files.modes import modes_csv
from unweave.files.names import readable, safe_stem
from unweave.files.reading import tracks_of
from unweave.files.scores import read_score, write_track
from unweave.files.staging import staged_file, staged_folder
from unweave.files.take import UNFINISHED, TakeFile, finish_take, has_audio
from unweave.files.wanted import Watcher
from unweave.files.writing import FORMATS, check_format, write_audio
from unweave.pipeline.exporting import export, who_spoke_when
