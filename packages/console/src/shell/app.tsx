import type { JSX } from "preact";
import { useEffect, useErrorBoundary, useMemo, useState } from "preact/hooks";
import { Api } from "../api/client.ts";
import { Empty, Loaded } from "../ui/states.tsx";
import { useQuery } from "../ui/use-query.ts";
import { type Language, WordsContext, wordsIn } from "../words/words.ts";
import { Frame } from "./frame.tsx";
import { LanguageSwitch } from "./language-switch.tsx";
import { takeLinkedToken } from "./location.ts";
import { Login } from "./login.tsx";
import { openSession, SessionContext } from "./session.ts";
import { forgetToken, keepLanguage, keepToken, keptLanguage, keptToken } from "./storage.ts";

export function App(): JSX.Element {
  const [language, setLanguage] = useState(keptLanguage);
  const [token, setToken] = useState(currentToken);
  const [wasRefused, setWasRefused] = useState(false);
  const [fault] = useErrorBoundary((error) => console.error(error));
  const words = useMemo(() => wordsIn(language), [language]);

  useEffect(() => {
    document.documentElement.lang = language;
  }, [language]);

  // A link that is opened in a tab which has the console already does not load the page again.
  useEffect(() => addEventListener("hashchange", () => setToken(currentToken())), []);

  function chooseLanguage(choice: Language): void {
    keepLanguage(choice);
    setLanguage(choice);
  }

  function signOut(isRefused: boolean): void {
    if (token) forgetToken(token);
    setWasRefused(isRefused);
    setToken(undefined);
  }

  if (fault) return <Empty title={words.t("fault")}>{words.t("fault.next")}</Empty>;
  const languages = <LanguageSwitch onChoose={chooseLanguage} />;
  return (
    <WordsContext.Provider value={words}>
      {token ? (
        <SignedIn key={token} token={token} languages={languages} onEnd={signOut} />
      ) : (
        <Login wasRefused={wasRefused} languages={languages} onToken={setToken} />
      )}
    </WordsContext.Provider>
  );
}

function currentToken(): string | undefined {
  const linked = takeLinkedToken();
  if (linked) keepToken(linked, false);
  return keptToken();
}

interface SignedInProps {
  token: string;
  languages: JSX.Element;
  onEnd(isRefused: boolean): void;
}

function SignedIn({ token, languages, onEnd }: SignedInProps): JSX.Element {
  const opening = useQuery((signal) => openSession(new Api(token, () => onEnd(true)), signal), [token]);
  return (
    <Loaded query={opening}>
      {(session) => (
        <SessionContext.Provider value={session}>
          <Frame languages={languages} onSignOut={() => onEnd(false)} />
        </SessionContext.Provider>
      )}
    </Loaded>
  );
}
