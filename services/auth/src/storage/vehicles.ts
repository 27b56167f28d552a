/** A Vehicle, from `vehicles` joined with its unit as `units`. */
export const VEHICLE_JSON = `json_build_object(
  'id', vehicles.id, 'iccid', coalesce(vehicles.iccid, ''), 'numberPlate', number_plate, 'vin', vehicles.vin,
  'vbn', vbn, 'brandAndModel', brand_and_model, 'color', color, 'unitId', coalesce(vehicles.unit_id, ''),
  'imei', coalesce(imei, ''), 'phone', coalesce(vehicles.phone, ''),
  'group', coalesce(units.group_name, vehicles.group_name)
)`;
