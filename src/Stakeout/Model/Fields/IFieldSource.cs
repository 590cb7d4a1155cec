namespace Stakeout.Model.Fields;

/// <summary>Gives the values from which a record is made: those of a stored row, or those of a draft, sanitised.</summary>
/// <remarks>Sources are structs that are passed by reference, so that making a record allocates only the record.</remarks>
internal interface IFieldSource
{
    TValue Get<TOwner, TValue>(Field<TOwner, TValue> field);
}
