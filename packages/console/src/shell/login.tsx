import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Api } from "../api/client.ts";
import { Failure } from "../api/failure.ts";
import { Check, Field, type FormValues, submitting } from "../ui/form.tsx";
import { Notice, Problem } from "../ui/states.tsx";
import { useAction } from "../ui/use-action.ts";
import { useWords } from "../words/words.ts";
import { keepToken } from "./storage.ts";

interface LoginProps {
  /** The token that was in use has been refused. */
  wasRefused: boolean;
  languages: JSX.Element;
  onToken(token: string): void;
}

export function Login({ wasRefused, languages, onToken }: LoginProps): JSX.Element {
  const { t } = useWords();
  const action = useAction();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);

  async function signIn(values: FormValues): Promise<void> {
    const token = values.text("token");
    // A header cannot carry anything else, such as a token that was typed in the Russian layout.
    if (!/^[ -~]+$/.test(token)) throw new Failure("UNAUTHENTICATED");
    await new Api(token, () => {}).call("getSelf", {});
    keepToken(token, values.has("remember"));
    onToken(token);
  }

  return (
    <main class="login">
      <form class="card padded stack" onSubmit={submitting(action, signIn)}>
        <div class="row">
          <img src="icon.svg" alt="" width="28" height="28" />
          <h1 class="grow">{t("login.title")}</h1>
          {languages}
        </div>
        {wasRefused && !action.failure && <Notice tone="warn">{t("login.ended")}</Notice>}
        <Field label={t("login.token")} hint={t("login.hint")}>
          <input name="token" type="password" autocomplete="current-password" required ref={input} />
        </Field>
        <Check name="remember" label={t("login.remember")} />
        <Problem failure={action.failure} />
        <button type="submit" class="primary" aria-busy={action.isBusy}>
          {t("login.submit")}
        </button>
      </form>
    </main>
  );
}
