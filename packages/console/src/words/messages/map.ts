export const MAP = {
  "map.label": [
    "Map. Arrow keys move it; plus and minus zoom.",
    "Карта. Стрелки сдвигают её, плюс и минус меняют масштаб.",
  ],
  "map.zoomIn": ["Zoom in", "Приблизить"],
  "map.zoomOut": ["Zoom out", "Отдалить"],
  "map.showAll": ["Show all", "Показать все"],
  "map.search": ["Name, plate, VIN, id or group", "Название, госномер, VIN, ID или группа"],
  "map.filter": ["Which vehicles to show", "Какие машины показывать"],
  "map.vehicles": ["Vehicles", "Транспорт"],
  "map.alarms": ["Alarms", "Тревоги"],
  "map.acknowledge": ["Acknowledge", "Принять"],
  "map.more": [
    "And {count|more vehicle|more vehicles} on the map. Search to find one.",
    "На карте ещё {count|машина|машины|машин}. Найдите нужную поиском.",
  ],
  "map.none": ["No vehicles yet", "Транспорта пока нет"],
  "map.none.next": [
    "Point a terminal at this node's EGTS port, or try “apnk simulate”. Terminals that were turned away are under Administration.",
    "Укажите в терминале адрес и порт EGTS этого узла или запустите «apnk simulate». Недопущенные терминалы видны в разделе «Администрирование».",
  ],
  "map.notFound": ["Nothing found", "Ничего не найдено"],
  "map.notFound.next": ["Change the search, or choose All.", "Измените запрос или выберите «Все»."],

  "filter.all": ["All", "Все"],
  "filter.moving": ["Moving", "Едут"],
  "filter.stopped": ["Stopped", "Стоят"],
  "filter.silent": ["Silent", "Нет данных"],
  "status.moving": ["Moving", "В движении"],
  "status.stopped": ["Stopped", "Стоит"],
  "status.silent": ["Silent", "Нет данных"],

  ALARM_UNSPECIFIED: ["No alarm", "Тревоги нет"],
  ALARM_PANIC_BUTTON: ["Panic button", "Тревожная кнопка"],
  ALARM_EMERGENCY_CALL: ["Emergency call", "Экстренный вызов"],
} as const;
