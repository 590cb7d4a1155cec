using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Privacy;

/// <summary>Gives the place of each item of one JSON list, in order.</summary>
/// <remarks>
/// An item has its list's place, with two exceptions. In <c>["--password", …]</c> it has the name of the flag before it. In a
/// table it has the name of its column, whether the headings are the first row or lie beside the rows.
/// </remarks>
internal struct ItemPlaces(Redactor redactor, Place list)
{
    private Place _list = list;
    private JsonElement _previous;
    private int _index;

    public Place Next(JsonElement item)
    {
        var place = PlaceOf(item);
        if (_index == 0 && _list is { IsExempt: false, Columns: null })
        {
            var headings = item.IsArray() ? redactor.ColumnsOf(item) : null;
            _list = _list with { Columns = headings };
        }

        _previous = item;
        _index++;
        return place;
    }

    private readonly Place PlaceOf(JsonElement item)
    {
        if (_list.Columns is { } columns && !item.IsArray())
        {
            var isHidden = item.AsString() is { } cell && columns.Hides(_index, cell);
            return isHidden ? new Place(columns.TellingOf(_index), IsExempt: false) : default;
        }

        var followsFlag = _previous.ValueKind == JsonValueKind.String && _previous.RawUtf8().StartsWith("\"--"u8);
        if (followsFlag && _previous.AsString() is { } flag && !flag.Contains('='))
        {
            return redactor.PlaceOf(flag, _list);
        }

        return _list;
    }
}
