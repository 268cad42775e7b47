BaseName: dialect_draft00
Description: With catalog-dialect: draft-00, properties under defaults stand for the apex's.
