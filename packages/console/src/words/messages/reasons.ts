/** What the node's stable codes mean. Its own text, which is English and has the particulars, is shown below them. */
export const REASONS = {
  // Why a connection ended, or a peer's link could not be made
  "reason.unreachable": [
    "It cannot be reached. Check its address and the network.",
    "Не удаётся подключиться. Проверьте адрес и сеть.",
  ],
  "reason.remote": ["The other side hung up.", "Соединение закрыто другой стороной."],
  "reason.replaced": [
    "It connected anew. If this repeats, two terminals have the same id.",
    "Открыто новое соединение. Если это повторяется, у двух терминалов один номер.",
  ],
  "reason.revoked": ["Its registration was changed or withdrawn.", "Регистрация изменена или отозвана."],
  "reason.reconfigured": ["The config was changed.", "Изменены настройки соседа."],
  "reason.doubled": ["There is another link to this peer.", "С этим соседом уже есть другое соединение."],
  "reason.handedOver": ["Another process has taken the link over.", "Канал перешёл к другому процессу узла."],
  "reason.cutOff": [
    "Its dispatcher lost NATS. It will connect to another.",
    "Диспетчер потерял связь с NATS. Подключение перейдёт к другому.",
  ],
  "reason.stopping": ["The node was stopped.", "Узел остановлен."],
  "reason.idle": ["It was silent for too long.", "Слишком долго не было пакетов."],
  "reason.noLogin": ["No login came in time.", "Авторизация не пришла вовремя."],
  "reason.refused": [
    "It was turned away. The reason is under Administration.",
    "В допуске отказано. Причина указана в разделе «Администрирование».",
  ],
  "reason.notAdmitted": [
    "It does not let this node in. Check the id and the password with its owner.",
    "Сосед не допускает этот узел. Сверьте с его владельцем идентификатор и пароль.",
  ],
  "reason.authUnavailable": [
    "The node could not check the login. Tell the administrator.",
    "Узел не смог проверить допуск. Сообщите администратору.",
  ],
  "reason.unanswered": ["It stopped confirming packets.", "Другая сторона перестала подтверждать пакеты."],
  "reason.slowReader": ["It stopped reading the answers.", "Другая сторона перестала читать ответы."],
  "reason.notEgts": [
    "It speaks another protocol. Set it to EGTS.",
    "Данные пришли в другом протоколе. Выберите EGTS в настройках отправителя.",
  ],
  "reason.displaced": [
    "The node is full, and this one had not logged in.",
    "Узел переполнен, а это соединение не прошло авторизацию.",
  ],
  "reason.tooMany": ["The node has too many connections.", "Достигнут предел числа соединений."],
  "reason.fault": [
    "The node failed; its log has the cause.",
    "Сбой на узле; причина записана в его журнале.",
  ],

  // What is wrong with a row of an import
  ROW_ERROR_KIND_UNSPECIFIED: ["Correct this row.", "Исправьте эту строку."],
  ROW_ERROR_KIND_MALFORMED: ["Correct the value.", "Исправьте значение."],
  ROW_ERROR_KIND_TOO_LONG: ["Shorten the value.", "Значение слишком длинное. Сократите его."],
  ROW_ERROR_KIND_DAMAGED: ["Type the value again.", "Значение испорчено. Введите его заново."],
  ROW_ERROR_KIND_ROUNDED: [
    "The number has lost its last digits.",
    "Таблица округлила число. Задайте столбцу текстовый формат и введите номер заново.",
  ],
  ROW_ERROR_KIND_MISSING: ["Fill this in.", "Не заполнено обязательное поле."],
  ROW_ERROR_KIND_REPEATED: [
    "Keep this value in one row only.",
    "Это значение уже есть в другой строке файла.",
  ],
  ROW_ERROR_KIND_TAKEN: [
    "The registry has this number elsewhere.",
    "В реестре этот номер закреплён за другой машиной или терминалом.",
  ],
  ROW_ERROR_KIND_FORBIDDEN: [
    "Your token may not make this change.",
    "Ваш токен ограничен группами и не может внести это изменение.",
  ],
  ROW_ERROR_KIND_EXTRA_CELLS: [
    "The row's cells are out of line.",
    "Ячеек больше, чем в заголовке. Значение с разделителем заключите в кавычки.",
  ],
  "form.iccid": ["Check the ICCID on the SIM card.", "ICCID состоит из 18–20 цифр."],
  "form.numberPlate": [
    "Check the number plate.",
    "В госномере до 10 знаков: цифры, латинские буквы или АВЕКМНОРСТУХ.",
  ],
  "form.vin": [
    "Check the VIN in the vehicle's papers.",
    "VIN состоит из 17 латинских букв и цифр. Если его нет, укажите номер кузова.",
  ],
  "form.unitId": ["Check the terminal's id.", "Номер терминала состоит из цифр, не более 20."],
  "form.imei": ["Check the IMEI on the terminal.", "IMEI состоит из 15 цифр."],
  "form.phone": ["Check the phone number.", "Укажите телефон в виде +7 916 123-45-67."],

  // The status of a call in the audit log
  "outcome.OK": ["Done", "Успешно"],
  "outcome.CANCELLED": ["Closed by the client", "Закрыт клиентом"],
  "outcome.INVALID_ARGUMENT": ["Wrong request", "Ошибка в запросе"],
  "outcome.FAILED_PRECONDITION": ["Not possible then", "Было невозможно"],
  "outcome.UNAUTHENTICATED": ["Token refused", "Токен не принят"],
  "outcome.PERMISSION_DENIED": ["No right", "Нет прав"],
  "outcome.NOT_FOUND": ["Not found", "Не найдено"],
  "outcome.ALREADY_EXISTS": ["Already exists", "Уже существует"],
  "outcome.RESOURCE_EXHAUSTED": ["Over a limit", "Превышен предел"],
  "outcome.INTERNAL": ["The node failed", "Сбой узла"],
  "outcome.UNAVAILABLE": ["Service down", "Служба недоступна"],
} as const;
