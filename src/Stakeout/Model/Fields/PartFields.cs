namespace Stakeout.Model.Fields;

/// <summary>The fields of a message's part. Parts are stored as JSON, in the form of the GenAI conventions.</summary>
internal static class PartFields
{
    public static readonly FieldTable<MessagePart> Table = new();

    public static readonly Field<MessagePart, string> Type = Table.Add(part => part.Type, Redaction.Label);

    public static readonly Field<MessagePart, string?> Id = Table.Add(part => part.Id, Redaction.Label);

    public static readonly Field<MessagePart, string?> Name = Table.Add(part => part.Name, Redaction.Label);

    public static readonly Field<MessagePart, string?> Text = Table.Add(part => part.Text, Redaction.Text);

    public static readonly Field<MessagePart, string?> Json = Table.Add(part => part.Json, Redaction.Json);

    public static MessagePart Create<TSource>(ref TSource source)
        where TSource : struct, IFieldSource
    {
        return new MessagePart
        {
            Type = source.Get(Type),
            Id = source.Get(Id),
            Name = source.Get(Name),
            Text = source.Get(Text),
            Json = source.Get(Json),
        };
    }
}
