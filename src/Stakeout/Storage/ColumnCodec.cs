using System.Text.Json;
using Stakeout.Json;
using Stakeout.Model.Fields;
using Stakeout.Pricing;

namespace Stakeout.Storage;

/// <summary>How a value is written to its column and read back. Its type decides, but for a few fields.</summary>
internal abstract class ColumnCodec
{
    private static readonly ColumnCodec<string?> JsonInString = new(
        ColumnType.Json,
        json => json,
        (row, column) => row.Json(column)
    );

    // A name that only a later version knows is read as the most cautious member of its enum.
    private static readonly Dictionary<Type, ColumnCodec> ByType = new ColumnCodec[]
    {
        new ColumnCodec<string?>(ColumnType.Text, text => text, (row, column) => row.Text(column)),
        new ColumnCodec<int>(ColumnType.Integer, number => (long)number, (row, column) => (int)(row.Integer(column) ?? 0)),
        new ColumnCodec<long>(ColumnType.Integer, number => number, (row, column) => row.Integer(column) ?? 0),
        new ColumnCodec<long?>(ColumnType.Integer, number => number, (row, column) => row.Integer(column)),
        new ColumnCodec<double?>(ColumnType.Real, number => number, (row, column) => row.Real(column)),
        new ColumnCodec<decimal?>(ColumnType.Money, money => money, (row, column) => row.Money(column)),
        new ColumnCodec<bool>(ColumnType.Flag, flag => flag, (row, column) => row.Flag(column) ?? false),
        new ColumnCodec<DateTimeOffset>(ColumnType.Time, time => time, (row, column) => row.Time(column) ?? default),
        new ColumnCodec<DateTimeOffset?>(ColumnType.Time, time => time, (row, column) => row.Time(column)),
        new ColumnCodec<IReadOnlyList<string>>(ColumnType.Json, WriteList, ReadList),
        new ColumnCodec<IReadOnlyDictionary<string, string>?>(ColumnType.Json, WritePairs, ReadPairs),
        new ColumnCodec<RecordStatus>(ColumnType.Text, WriteStatus, (row, column) =>
            WireNames.Parse<RecordStatus>(row.Text(column)) ?? RecordStatus.Running
        ),
        new ColumnCodec<ContentState>(
            ColumnType.Text,
            state => state.ToWireName(),
            (row, column) => WireNames.Parse<ContentState>(row.Text(column)) ?? ContentState.NotCaptured
        ),
        new ColumnCodec<StepKind>(
            ColumnType.Text,
            kind => kind.ToWireName(),
            (row, column) => WireNames.Parse<StepKind>(row.Text(column)) ?? StepKind.Node
        ),
        new ColumnCodec<BudgetLimit?>(
            ColumnType.Text,
            limit => limit?.ToWireName(),
            (row, column) => WireNames.Parse<BudgetLimit>(row.Text(column))
        ),
    }.ToDictionary(codec => codec.ValueType);

    private static readonly Dictionary<Field, ColumnCodec> ByField = new()
    {
        // A run that is known only through its steps has no span.
        [RecordFields.SpanId] = new ColumnCodec<string>(
            ColumnType.Text,
            id => id.Length == 0 ? null : id,
            (row, column) => row.Text(column) ?? ""
        ),

        // Hardly any step is provisional, and a null takes no room.
        [StepFields.IsProvisional] = new ColumnCodec<bool>(
            ColumnType.Flag,
            flag => flag ? true : null,
            (row, column) => row.Flag(column) ?? false
        ),

        // The column is for queries, and holds the first choice's reason. The call's details hold them all.
        [CallFields.FinishReasons] = new ColumnCodec<IReadOnlyList<string>>(
            ColumnType.Text,
            reasons => reasons.Count > 0 ? reasons[0] : null,
            (row, column) => row.Text(column) is { } reason ? [reason] : []
        ),

        // A sum may have gathered trailing zeros.
        [TotalsFields.CostUsd] = new ColumnCodec<decimal?>(
            ColumnType.Money,
            sum => sum is { } cost ? CostCalculator.Normalize(cost) : null,
            (row, column) => row.Money(column)
        ),
    };

    protected abstract Type ValueType { get; }

    /// <summary>The column of a field that has one.</summary>
    public static Column<TOwner> ColumnOf<TOwner>(Field<TOwner> field) => For(field).CreateColumn(field);

    /// <summary>Reads the value of a field that has a column.</summary>
    public static TValue Read<TOwner, TValue>(IRow row, Field<TOwner, TValue> field)
    {
        var codec = (ColumnCodec<TValue>)For(field);
        return codec.ReadValue(row, field.Column!);
    }

    protected abstract Column<TOwner> CreateColumn<TOwner>(Field<TOwner> field);

    private static ColumnCodec For(Field field)
    {
        if (ByField.TryGetValue(field, out var codec))
        {
            return codec;
        }

        return field.HoldsJson ? JsonInString : ByType[field.ValueType];
    }

    // Only readers see a record as abandoned: what is stored is that it was running when last heard of.
    private static string WriteStatus(RecordStatus status)
    {
        var stored = status == RecordStatus.Abandoned ? RecordStatus.Running : status;
        return stored.ToWireName();
    }

    private static string? WriteList(IReadOnlyList<string> items) => items.Count == 0 ? null : JsonText.Array(items);

    private static IReadOnlyList<string> ReadList(IRow row, string column)
    {
        if (row.Json(column) is not { } json)
        {
            return [];
        }

        return [.. JsonElement.Parse(json).Items().Select(item => item.AsString() ?? "")];
    }

    private static string? WritePairs(IReadOnlyDictionary<string, string>? pairs)
    {
        if (pairs is null || pairs.Count == 0)
        {
            return null;
        }

        return JsonText.Object(pairs.Select(pair => (pair.Key, (string?)pair.Value)));
    }

    private static Dictionary<string, string>? ReadPairs(IRow row, string column)
    {
        if (row.Json(column) is not { } json)
        {
            return null;
        }

        return JsonElement.Parse(json).Members().ToDictionary(member => member.Key(), member => member.Value.AsString() ?? "");
    }
}

/// <summary>The codec of fields that hold a <typeparamref name="TValue"/>.</summary>
internal sealed class ColumnCodec<TValue>(ColumnType type, Func<TValue, object?> write, Func<IRow, string, TValue> read)
    : ColumnCodec
{
    protected override Type ValueType => typeof(TValue);

    public TValue ReadValue(IRow row, string column) => read(row, column);

    protected override Column<TOwner> CreateColumn<TOwner>(Field<TOwner> field)
    {
        var typed = (Field<TOwner, TValue>)field;
        return new Column<TOwner>(field.Column!, type, owner => write(typed.Get(owner)));
    }
}
