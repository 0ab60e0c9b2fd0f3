"""What all operators share."""

from collections.abc import Callable
from typing import Any

import bpy

from ..core.base.errors import OUT_OF_MEMORY, TextonError
from ..datablocks.references import all_or_nothing
from .running import Run, Steps, cancel_current, run_now

_TICK_SECONDS = 0.02


class TextonOperator(bpy.types.Operator):
    """Turns a refusal into a report, and leaves no new datablock behind it."""

    def act(self, context: Any) -> str:
        """Do the work, and return the line to report."""
        raise NotImplementedError

    def execute(self, context: Any) -> set[str]:
        def work() -> set[str]:
            with all_or_nothing():
                if summary := self.act(context):
                    self.report({"INFO"}, summary)
            return {"FINISHED"}

        return self.guarded(work)

    def guarded(self, work: Callable[[], set[str]]) -> set[str]:
        try:
            return work()
        except (TextonError, OSError) as error:
            self.report({"ERROR"}, str(error))
        except MemoryError:
            self.report({"ERROR"}, OUT_OF_MEMORY)
        return {"CANCELLED"}


class JobOperator(TextonOperator):
    """Long work. A script waits for it; from the interface it goes to the worker process."""

    _run: Run

    def steps(self, context: Any) -> Steps:
        """Read the context and the properties now, and return the work."""
        raise NotImplementedError

    def act(self, context: Any) -> str:
        return run_now(self.steps(context))

    def invoke(self, context: Any, event: Any) -> set[str]:
        return self.start(context)

    def start(self, context: Any) -> set[str]:
        def begin() -> set[str]:
            if Run.current and not Run.current.is_preview:
                raise TextonError("Texton is still working. Wait for it, or press Esc.")
            self._run = Run(self.steps(context), self.bl_label)
            manager = context.window_manager
            timer = manager.event_timer_add(_TICK_SECONDS, window=context.window)
            self._run.on_close(lambda: manager.event_timer_remove(timer))
            self._run.on_close(lambda: show_progress(None))
            manager.modal_handler_add(self)
            return {"RUNNING_MODAL"}

        return self.guarded(begin)

    def modal(self, context: Any, event: Any) -> set[str]:
        run = self._run
        if Run.current is not run:  # Ended from outside, as by the Cancel button.
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type == "ESC" and event.value == "PRESS":
            run.close()
            self.report({"INFO"}, "Canceled; nothing was changed")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}

        def advance() -> set[str]:
            if not run.tick():
                show_progress(run)
                return {"PASS_THROUGH"}
            self.report({"INFO"}, run.summary)
            if run.warning:
                self.report({"WARNING"}, run.warning)
            self.after(context)
            return {"FINISHED"}

        return self.guarded(advance)

    def after(self, context: Any) -> None:
        """Called when a job that was started from the interface has finished."""

    def cancel(self, context: Any) -> None:
        if hasattr(self, "_run"):
            self._run.close()


class TEXTON_OT_cancel(bpy.types.Operator):
    """Stop the job. Nothing is changed"""

    bl_idname = "texton.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def execute(self, context: Any) -> set[str]:
        cancel_current()
        return {"FINISHED"}


_shown = [""]


def show_progress(run: Run | None) -> None:
    """Keep the status bar and the panels current, redrawing only when the figure changes."""
    text = f"Texton: {run.label} {run.progress:.0%}    Esc to cancel" if run else ""
    if text != _shown[0] and bpy.context.workspace is not None:
        _shown[0] = text
        bpy.context.workspace.status_text_set(text or None)
        redraw_sidebars()


def redraw_sidebars(viewports_too: bool = False) -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if region.type == "UI" or (viewports_too and region.type == "WINDOW"):
                    region.tag_redraw()
