using System.Runtime.CompilerServices;

namespace Stakeout.Model.Fields;

/// <summary>The part of the table of fields that describes one type.</summary>
/// <remarks>
/// <para>
/// Every property of a record, and of what a record holds, has a row that gives its redaction class, its column and its span
/// attribute. The stores' columns, the reading of rows, the sanitiser and the plain span tags all follow from the rows.
/// Columns come in the order in which the rows are declared.
/// </para>
/// <para>
/// Records are immutable, so beside each part of the table stands a <c>Create</c> method that makes its type from an
/// <see cref="IFieldSource"/>. Sanitising a record and reading one from a store both end there. Tests fail for a property
/// that has no row or is missing from <c>Create</c>, and for a text that is classed as needing no redaction.
/// </para>
/// <para>
/// To add a field: add the property, its row and its line in <c>Create</c>, give it a value in the record builder, and add
/// the column to both SQL schemas.
/// </para>
/// <para>Rows are added only while the declaring class is initialised. After that any thread may read them.</para>
/// </remarks>
internal sealed class FieldTable<TOwner>
{
    private readonly List<Field<TOwner>> _fields = [];

    public IReadOnlyList<Field<TOwner>> Fields => _fields;

    /// <summary>Adds a row, which takes the name of the member that it initialises.</summary>
    public Field<TOwner, TValue> Add<TValue>(
        Func<TOwner, TValue> get,
        Redaction redaction,
        string? column = null,
        string? attribute = null,
        [CallerMemberName] string name = ""
    )
    {
        var row = new Field<TOwner, TValue>(get)
        {
            Name = name,
            Redaction = redaction,
            Column = column,
            Attribute = attribute,
        };
        _fields.Add(row);
        return row;
    }

    public bool Contains(Field field) => field is Field<TOwner> row && _fields.Contains(row);
}
