using System.Collections;
using System.Reflection;
using Stakeout.Model.Fields;

namespace Stakeout.Tests.Model.Fields;

public sealed class FieldTableTests
{
    private static readonly IReadOnlyList<Field> Common = [.. RecordFields.Table.Fields, .. RecordFields.OfRun.Fields];

    private static readonly Dictionary<Type, IReadOnlyList<Field>> Table = new()
    {
        [typeof(RunRecord)] = [.. Common, .. RunFields.Table.Fields],
        [typeof(StepRecord)] = [.. Common, .. StepFields.Table.Fields],
        [typeof(RunTotals)] = TotalsFields.Table.Fields,
        [typeof(ModelCall)] = CallFields.Table.Fields,
        [typeof(TokenUsage)] = UsageFields.Table.Fields,
        [typeof(ModelParameters)] = ParameterFields.Table.Fields,
        [typeof(RecordedMessage)] = MessageFields.Table.Fields,
        [typeof(MessagePart)] = PartFields.Table.Fields,
    };

    [Fact]
    public void Every_property_of_a_record_is_in_the_table()
    {
        var missing =
            from type in RecordTypes()
            from property in Specimens.DataProperties(type)
            where !Table.GetValueOrDefault(type, []).Any(row => row.Name == property.Name)
            select $"{type.Name}.{property.Name}";

        Assert.Empty(missing);
    }

    [Fact]
    public void Every_row_reads_the_property_that_it_is_named_after()
    {
        foreach (var (type, rows) in Table)
        {
            var owner = Specimens.Harmless.Create(type, type.Name);
            foreach (var row in rows)
            {
                var read = row.GetType().GetMethod("Get").Invoke(row, [owner]);

                Assert.Equal(type.GetProperty(row.Name).GetValue(owner), read);
            }
        }
    }

    [Fact]
    public void No_field_that_holds_text_is_classed_as_needing_no_redaction()
    {
        var unredacted =
            from row in Table.Values.SelectMany(rows => rows)
            where row.Redaction == Redaction.None
            where Specimens.TextsIn(Specimens.Harmless.Create(row.ValueType, row.Name)).Any()
            select row.Name;

        Assert.Empty(unredacted);
    }

    [Fact]
    public void Only_the_ids_that_an_import_checks_are_classed_as_own_ids()
    {
        var ownIds = Table.Values.SelectMany(rows => rows).Where(row => row.Redaction == Redaction.OwnId);

        Assert.Equal(Specimens.CheckedIds.Keys.Order(), ownIds.Select(row => row.Name).Distinct().Order());
    }

    [Fact]
    public void Dropping_content_empties_every_content_field()
    {
        var run = (RunRecord)Specimens.Harmless.Run().WithoutContent(ContentState.Shed);
        var step = (StepRecord)Specimens.Harmless.Step().WithoutContent(ContentState.Shed);

        Assert.Empty(ContentLeft(RunFields.Table, run));
        Assert.Empty(ContentLeft(StepFields.Table, step));
        Assert.Empty(ContentLeft(CallFields.Table, step.ModelCall));
    }

    private static IEnumerable<string> ContentLeft<T>(FieldTable<T> table, T owner) =>
        table
            .Fields.Where(row => row.IsContent && row.GetBoxed(owner) is not (null or ICollection { Count: 0 }))
            .Select(row => row.Name);

    /// <summary>Every kind of record, and every class of Stakeout's that one holds.</summary>
    private static HashSet<Type> RecordTypes()
    {
        var core = typeof(MonitorRecord).Assembly;
        var pending = new Stack<Type>(core.GetExportedTypes().Where(type => type.IsSubclassOf(typeof(MonitorRecord))));
        HashSet<Type> found = [];
        while (pending.TryPop(out var type))
        {
            if (type.Assembly != core || type.IsEnum || !found.Add(type))
            {
                continue;
            }

            foreach (var held in Specimens.DataProperties(type).SelectMany(TypesIn))
            {
                pending.Push(held);
            }
        }

        return found;

        static Type[] TypesIn(PropertyInfo property) => [property.PropertyType, .. property.PropertyType.GenericTypeArguments];
    }
}
