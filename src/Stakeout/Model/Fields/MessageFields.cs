namespace Stakeout.Model.Fields;

/// <summary>The fields of a message.</summary>
internal static class MessageFields
{
    public static readonly FieldTable<RecordedMessage> Table = new();

    public static readonly Field<RecordedMessage, string> Role = Table.Add(
        message => message.Role,
        Redaction.Label,
        column: "role"
    );

    public static readonly Field<RecordedMessage, string?> Name = Table.Add(
        message => message.Name,
        Redaction.Speaker,
        column: "name"
    );

    public static readonly Field<RecordedMessage, IReadOnlyList<MessagePart>> Parts = Table.Add(
        message => message.Parts,
        Redaction.Nested
    );
}
