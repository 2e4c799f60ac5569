// Actions run one after another, each on the state that the one before left.
import { state, update } from "./state.js";

let turn = Promise.resolve();

/** @param {unknown} error */
export const textOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {() => unknown} action */
export function inTurn(action) {
  update({ working: state.working + 1 });
  turn = turn.then(async () => {
    try {
      await action();
    } catch (error) {
      update({ notice: textOf(error) });
    } finally {
      update({ working: state.working - 1 });
    }
  });
}

/** Does what a person has asked for, which also ends the last notice. @param {() => unknown} action */
export function act(action) {
  update({ notice: "" });
  inTurn(action);
}
