namespace Stakeout.Model.Fields;

/// <summary>One row of the table of fields: a property of a record, and what each layer does with it.</summary>
/// <remarks>See <see cref="FieldTable{TOwner}"/> for how the table is used, and how to add to it.</remarks>
internal abstract class Field
{
    /// <summary>The property's name.</summary>
    public required string Name { get; init; }

    /// <summary>What the sanitiser does to the value.</summary>
    public required Redaction Redaction { get; init; }

    /// <summary>The SQL column and MongoDB field; null for a value that the stores keep in another way.</summary>
    public required string? Column { get; init; }

    /// <summary>The span attribute; null for a value that is on no span, or whose attribute depends on other fields.</summary>
    public required string? Attribute { get; init; }

    /// <summary>The property's type.</summary>
    public abstract Type ValueType { get; }

    /// <summary>Whether the value may hold text of the app's.</summary>
    public bool NeedsRedaction => Redaction is not (Redaction.None or Redaction.OwnId);

    /// <summary>Whether the content mode decides what is kept of the value.</summary>
    public bool IsContent => Redaction is Redaction.Text or Redaction.Json or Redaction.Schema or Redaction.Messages;

    /// <summary>Whether <see cref="ContentMode.Encrypted"/> seals the value.</summary>
    public bool IsEncrypted => IsContent || Redaction is Redaction.Error or Redaction.Speaker;

    /// <summary>Whether the value is a string that holds JSON.</summary>
    public bool HoldsJson => Redaction is Redaction.Json or Redaction.Schema;
}

/// <summary>A field of a <typeparamref name="TOwner"/>.</summary>
internal abstract class Field<TOwner> : Field
{
    public abstract object? GetBoxed(TOwner owner);
}

/// <summary>A field of a <typeparamref name="TOwner"/> that holds a <typeparamref name="TValue"/>.</summary>
internal sealed class Field<TOwner, TValue>(Func<TOwner, TValue> get) : Field<TOwner>
{
    public override Type ValueType => typeof(TValue);

    public TValue Get(TOwner owner) => get(owner);

    public override object? GetBoxed(TOwner owner) => get(owner);
}
